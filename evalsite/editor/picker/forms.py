"""The fields in which a selection is typed."""

from django import forms

from evalsite.core.errors import StudyError
from evalsite.editor.picker import selection


class SelectionForm(forms.Form):
    by = forms.ChoiceField(
        choices=[(by, by) for by in ("bar", "phrase", "whole", "all")], initial="bar"
    )
    first_bar = forms.IntegerField(required=False)
    last_bar = forms.IntegerField(required=False)
    first_phrase = forms.IntegerField(required=False)
    last_phrase = forms.IntegerField(required=False)

    def chosen(self, found: selection.Found) -> selection.Selection:
        self.is_valid()
        by = self.cleaned_data.get("by", "bar")
        if by == "whole":
            return selection.of_whole_piece(found)
        if by == "all":
            return selection.of_everything(found)
        first, last = (self.cleaned_data.get(f"{end}_{by}") for end in ("first", "last"))
        if first is None or f"last_{by}" in self.errors:
            raise StudyError(f"Choose the first and the last {by}, as whole numbers.")
        select = selection.of_bars if by == "bar" else selection.of_phrases
        return select(found, first, first if last is None else last)
