"""A built study in words, for its page and its report."""

from collections import defaultdict

from analysis.wording import listed
from evalsite.studies.models import Clip, Study
from rendering.music.instruments import PEDALLED, program_named

_PEDAL = {
    "human": "The human's pedalling was carried to every version by score position.",
    "none": "No version used the pedals.",
    "own": "Each version kept its own pedalling, which may give the human away.",
}
_MEASURED = (
    "The human version was resynthesised from a recording: its onsets {}, and each note's mean "
    "level, less any gain that the instrument gave its pitch, became a velocity by the square law. "
    "Vibrato, timbre and swells within a note are lost."
)
_ONSETS = {"listed": "came with it", "found": "were found by aligning it to the score"}
_MISTAKES = {
    "remove": "The human's wrong and extra notes were left out.",
    "keep": "The human version kept its wrong and extra notes.",
}


def clips_of(study: Study) -> list[Clip]:
    return list(Clip.objects.filter(excerpt__study=study).select_related("excerpt"))


def warnings(study: Study, clips: list[Clip]) -> list[str]:
    """What could make the results mislead."""
    seen: dict[str, list[str]] = defaultdict(list)
    for clip in clips:
        if clip.trained_on_work:
            seen[clip.condition].append(clip.excerpt.item)
    found = [
        f"The model of condition '{condition}' was trained on the work of {', '.join(items)}. "
        "It has an advantage there that it would not have on new music."
        for condition, items in seen.items()
    ]
    found += [
        f"Condition '{name}' comes as sound. Only its lead-in, length and loudness are matched: "
        "its instrument, notes or tempo may tell it from the others."
        for name in dict.fromkeys(c.condition for c in clips if c.recipe["origin"] == "audio")
    ]
    excerpts = len({clip.excerpt_id for clip in clips})
    for task in study.design.tasks if clips else []:
        distinct = study.design.distinct_trials(task, excerpts)
        if (task.trials or 0) > distinct:
            found.append(
                f"The {task.type} task has {task.trials} trials but only {distinct} different "
                "ones, so participants hear some more than once."
            )
    return found


def conditions(clips: list[Clip]) -> dict[str, str]:
    return {clip.condition: _origin(clip) for clip in clips}


def _origin(clip: Clip) -> str:
    if clip.recipe["origin"] == "human":
        return "A human performance" + ", resynthesised from its sound" * ("onsets" in clip.recipe)
    if clip.recipe["origin"] in ("midi", "audio"):
        return f"Another system's {'MIDI' if clip.midi_file else 'sound'}"
    card = clip.recipe["card"]
    if card["model"] == "deadpan":
        return "The score at one tempo and one velocity"
    text = f"The model {card['model']}"
    if card["corpus"]:
        performers = [name for name in card["performers"] if name != card["corpus"]]
        alone = f" ({performers[0]})" if len(performers) == 1 else ""
        text += f", trained on {card['corpus']}{alone}"
    chosen = [f"{key} = {value}" for key, value in clip.recipe.get("options", {}).items()]
    return f"{text}, with {listed(chosen)}" if chosen else text


def method(clips: list[Clip]) -> list[str]:
    if not clips:
        return []
    recipe = clips[0].recipe
    gain = (
        "Every version was brought to the same loudness"
        if recipe["match_loudness"]
        else "The versions of an excerpt share one gain"
    )
    instruments = [*dict.fromkeys(i for c in clips for i in c.recipe.get("instruments", ["piano"]))]
    has_pedals = min(map(program_named, instruments)) < PEDALLED
    onsets = sorted({clip.recipe["onsets"] for clip in clips if "onsets" in clip.recipe})
    return [
        f"Clips were synthesised by {recipe['synthesiser']} {recipe['synthesiser_version']} "
        f"with the soundfont {recipe['soundfont']}, as {recipe['format'].upper()}.",
        *([f"They sound on General MIDI's {listed(instruments)}."] * (instruments != ["piano"])),
        *(_MEASURED.format(_ONSETS[kind]) for kind in onsets),
        "The versions of an excerpt have the same written notes, length, mean tempo and mean "
        "velocity. Ornaments are played as their written note.",
        _MISTAKES[recipe["mistakes"]],
        *([_PEDAL[recipe["pedal"]]] * has_pedals),
        f"{gain}, aiming at {recipe['target_lufs']:g} LUFS (ITU-R BS.1770) without clipping.",
    ]


def credits(clips: list[Clip]) -> list[str]:
    lines = [clip.excerpt.credit for clip in clips]
    for clip in clips:
        if (card := clip.recipe.get("card")) and card["credit"]:
            lines.append(
                f"Training data of {card['model']}: {card['credit']}. Licence: {card['licence']}."
            )
    return [line for line in dict.fromkeys(lines) if line]
