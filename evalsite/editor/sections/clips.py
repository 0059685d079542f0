from evalsite.editor.sections.base import Section
from evalsite.forms.fields import Checkbox, NumberInput, Select, TextInput
from evalsite.forms.groups import Fieldset, Group, collapsed
from rendering.clips.settings import ClipSettings

_PLAYING = Fieldset(
    "Playing",
    [
        Select(
            "pedal",
            "Pedal",
            "Pedal alone can give the human away. With no human, each version keeps its own.",
            choices={
                "human": "The human's, in every version",
                "none": "None in any version",
                "own": "Each version's own",
            },
            span=4,
        ),
        Select(
            "tempo",
            "Tempo",
            "Where there is a score.",
            choices={
                "matched": "The same mean tempo in every version",
                "own": "Each version's own",
            },
            span=4,
        ),
        Select(
            "mistakes",
            "The human's wrong and extra notes",
            choices={"remove": "Leave them out", "keep": "Keep them in the human version"},
            span=4,
        ),
    ],
)
_SOUND = Fieldset(
    "Sound",
    [
        TextInput(
            "instrument",
            "Instrument",
            "For every part: a name like violin, or a General MIDI number.",
            example="Each part's own",
            span=4,
        ),
        Checkbox(
            "match_loudness",
            "Make every version equally loud",
            "Otherwise an excerpt's versions share one gain, and keep their differences.",
        ),
        collapsed(
            "Level, format and soundfont",
            NumberInput("loudness_lufs", "Loudness in LUFS, −40 to −10", span=3),
            Select(
                "format", "Format", choices={"flac": "FLAC", "wav": "WAV", "mp3": "MP3 (lossy)"}
            ),
            TextInput(
                "soundfont",
                "Soundfont",
                "The name of an .sf2 or .sf3 among the study's files.",
                example="The site's own",
                offers="study-files",
            ),
        ),
    ],
)

SECTION = Section(
    "clips",
    "Clip settings",
    "What is made equal between an excerpt's versions, so that they differ only in expression.",
    [Group("clips", schema=ClipSettings, parts=[_PLAYING, _SOUND])],
)
