from evalsite.core.languages import LANGUAGE_NAMES
from evalsite.editor.sections.base import Section
from evalsite.forms.fields import Choice, Kept, Line, Markdown
from evalsite.forms.groups import Box

SECTION = Section(
    "design",
    "Texts",
    "What participants read. Write in Markdown: **bold**, *italics*, lists and links.",
    [
        Kept("slug"),
        Box(
            "Welcome",
            [
                Line("title", "Title", "Participants see it, so let it give no condition away."),
                Markdown("introduction", "Introduction", "What the study is about. Optional."),
                Markdown(
                    "consent",
                    "Consent",
                    "Check it against your ethics approval. Leave it empty for Recital's own.",
                    rows=6,
                ),
            ],
        ),
        Box("The end", [Markdown("thanks", "Thanks", "Shown after the last trial. Optional.")]),
        Box(
            "Language",
            [
                Choice(
                    "language",
                    "Language of buttons and messages",
                    "Your own texts are shown as you write them.",
                    choices={"": "Each participant's own", **LANGUAGE_NAMES},
                    span=4,
                )
            ],
        ),
    ],
)
