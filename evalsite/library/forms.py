"""The library's forms. Their choices come from the researcher's own files only."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.contrib.auth.models import User

from evalsite.core.errors import StudyError
from evalsite.library import uploads
from evalsite.library.models import LibraryFile
from rendering.models.names import UNTRAINED, model_names

Kind = LibraryFile.Kind
_OPTION = "option_"


def _choices(names: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(set(names))]


def _performer_field(recordings: Sequence[Sequence[str]]) -> forms.ChoiceField:
    choices = [("", "All performers"), *_choices(performer for _, performer, _ in recordings)]
    return forms.ChoiceField(choices=choices, required=False, label="Performer")


class PairingForm(forms.Form):
    def __init__(self, file: LibraryFile, data: Any = None) -> None:
        initial = {"score": file.score_id, "performer": file.performer, "work": file.work}
        super().__init__(data, initial=initial | {"onsets": file.onsets_id})
        self.fields["score"] = forms.ModelChoiceField(
            LibraryFile.objects.usable_by(file.owner).filter(kind=Kind.SCORE),
            required=not file.has_own_score,
            empty_label="The one in the match file" if file.has_own_score else "Choose a score",
            label="Score",
        )
        if file.is_sound:
            self.fields["onsets"] = forms.ModelChoiceField(
                LibraryFile.objects.usable_by(file.owner).filter(kind=Kind.ONSETS),
                required=False,
                empty_label="Find them automatically",
                label="Onsets",
            )
        self.fields["performer"] = forms.CharField(
            max_length=200, required=False, label="Performer"
        )
        self.fields["work"] = forms.CharField(
            max_length=200,
            required=False,
            label="Work",
            help_text="Give the movements of one work the same name. They are never split "
            "between training and testing.",
        )


class TrainingForm(forms.Form):
    name = forms.CharField(help_text="Of the model's file in your library.")

    def __init__(
        self,
        data: Any,
        recordings: Sequence[Sequence[str]],
        options: Sequence[dict[str, Any]],
        name: str,
    ) -> None:
        super().__init__(data, initial={"name": name})
        self.fields["performer"] = _performer_field(recordings)
        self.fields["exclude_works"] = forms.MultipleChoiceField(
            choices=_choices(work for *_, work in recordings),
            required=False,
            label="Works to leave out",
            help_text="Leave out those that your study will play, so that the model has not "
            "heard them.",
        )
        for option in options:
            self.fields[_OPTION + option["name"]] = _option_field(option)
        self.recordings = recordings

    def option_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith(_OPTION)]

    def clean_name(self) -> str:
        try:
            return uploads.checked_name(f"{self.cleaned_data['name'].removesuffix('.model')}.model")
        except StudyError as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> None:
        performer, excluded = (self.cleaned_data.get(key) for key in ("performer", "exclude_works"))
        works = {work for _, who, work in self.recordings if who == performer or not performer}
        if excluded and works <= set(excluded):
            self.add_error("exclude_works", "Nothing is left to learn from. Leave out fewer works.")

    def arguments(self) -> dict[str, Any]:
        given = self.cleaned_data
        options = {
            name.removeprefix(_OPTION): value
            for name, value in given.items()
            if name.startswith(_OPTION) and value not in (None, "")
        }
        return {key: given[key] for key in ("name", "performer", "exclude_works")} | {
            "options": options
        }


def _option_field(option: dict[str, Any]) -> forms.Field:
    """From the option's JSON schema."""
    shared = {"label": option["name"], "initial": option.get("default"), "required": False}
    shared["help_text"] = option.get("description", "")
    if "enum" in option:
        return forms.ChoiceField(choices=[(str(v), str(v)) for v in option["enum"]], **shared)
    if option.get("type") == "boolean":
        return forms.BooleanField(**shared)
    if option.get("type") not in ("integer", "number"):
        return forms.CharField(**shared)

    def within_open_bounds(value: float) -> None:
        if "exclusiveMinimum" in option and value <= option["exclusiveMinimum"]:
            raise forms.ValidationError(f"This must be above {option['exclusiveMinimum']:g}.")
        if "exclusiveMaximum" in option and value >= option["exclusiveMaximum"]:
            raise forms.ValidationError(f"This must be below {option['exclusiveMaximum']:g}.")

    number = forms.IntegerField if option["type"] == "integer" else forms.FloatField
    least, most = option.get("minimum"), option.get("maximum")
    return number(validators=[within_open_bounds], min_value=least, max_value=most, **shared)


class EvaluationForm(forms.Form):
    method = forms.ChoiceField(
        choices=[("cross-validated", "Cross-validated"), ("pretrained", "As they are")],
        initial="cross-validated",
    )
    folds = forms.IntegerField(
        min_value=2,
        required=False,
        help_text="For cross-validation. If empty, 5, or as in the corpus's own paper.",
    )

    def __init__(self, data: Any, user: User, recordings: Sequence[Sequence[str]]) -> None:
        super().__init__(data)
        own = LibraryFile.objects.usable_by(user).filter(kind=Kind.MODEL)
        self.own = {f"file:{file.pk}": file for file in own}
        self.fields["models"] = forms.MultipleChoiceField(
            choices=[
                *((key, file.name) for key, file in self.own.items()),
                *((name, name) for name in model_names() if name != "deadpan"),
            ],
            label="Models",
            help_text="Deadpan is always among them.",
            error_messages={"required": "Choose at least one model."},
        )
        self.fields["performer"] = _performer_field(recordings)
        self.recordings = recordings

    def clean(self) -> None:
        performer = self.cleaned_data.get("performer")
        works = {work for _, who, work in self.recordings if who == performer or not performer}
        if len(works) < 2 and self.cleaned_data.get("method") == "cross-validated":
            self.add_error(
                "method",
                "Cross-validation needs two works, and there is only one. "
                "Evaluate the models as they are.",
            )

    def arguments(self) -> dict[str, Any]:
        given = self.cleaned_data
        chosen = [self.own[key] for key in given["models"] if key in self.own]
        return {
            "models": [name for name in given["models"] if name not in self.own],
            "files": [file.pk for file in chosen],
            "performer": given["performer"],
            "pretrained": given["method"] == "pretrained",
            "folds": given["folds"],
        }


def trainable_models() -> list[str]:
    return [name for name in model_names() if name not in UNTRAINED]
