from evalsite.design.optional_steps import Breaks, Headphones, Prolific, QuestionnaireItem, Quotas
from evalsite.editor.sections.base import Section
from evalsite.forms.fields import Checks, Choice, Line, Lines, Number, Switch
from evalsite.forms.groups import Box, Group, Optional, fold, when
from evalsite.task_types.editor_fields import QUESTION_ID, QUESTION_TEXT, Questions

_ANSWERS = {"text": "Text", "number": "A number", "choice": "One option", "choices": "Any options"}
_ITEM = Group(
    "",
    schema=QuestionnaireItem,
    parts=[
        QUESTION_TEXT,
        QUESTION_ID,
        Choice("type", "Answer", choices=_ANSWERS, span=2),
        Choice(
            "when",
            "Asked",
            choices={"before": "Before the trials", "after": "After the trials"},
            span=2,
        ),
        when("type", ("choice", "choices"), Lines("options", "Options", "One on each line.")),
        when("type", ("number",), Number("min", "Lowest"), Number("max", "Highest")),
        Switch("required", "Must be answered"),
    ],
)
_HEADPHONES = Optional(
    "headphones",
    "Test that they wear headphones",
    schema=Headphones,
    parts=[
        Checks(
            "tests",
            "Tests",
            choices={
                "huggins": "A tone hidden in noise (Huggins pitch)",
                "antiphase": "The quietest of three tones (antiphase)",
            },
        ),
        Choice(
            "on_failure",
            "Those who fail",
            choices={"continue": "Carry on, and are marked", "stop": "Cannot take part"},
            span=4,
        ),
    ],
)
_BREAKS = Optional(
    "breaks",
    "Offer breaks",
    schema=Breaks,
    parts=[
        Number("every", "Trials between breaks", span=3),
        Number("seconds", "Shortest break, in seconds", span=3),
    ],
)
_QUOTAS = Group(
    "quotas",
    "Quotas",
    "The most participants with each level of musical experience.",
    schema=Quotas,
    parts=[
        Number("none", "No experience", example="No limit"),
        Number("amateur", "Amateurs", example="No limit"),
        Number("professional", "Professionals", example="No limit"),
    ],
)
_PROLIFIC = Optional(
    "prolific",
    "Recruit through Prolific",
    "Each Prolific id takes part once, and is sent back with your code.",
    schema=Prolific,
    parts=[
        Line("completion_code", "Completion code", span=3),
        Line("screened_out_code", "Code if screened out", example="None", span=3),
        fold("Another address", Line("url", "Completion address")),
    ],
)

SECTION = Section(
    "steps",
    "Participants",
    "Everyone consents, gives their musical experience and sets the volume. The rest is optional.",
    [
        Box(
            "Questionnaire",
            [Questions("questionnaire", row=_ITEM, noun="question")],
            "Ask for age, weekly practice or anything else that you want to compare groups by.",
        ),
        Box(
            "Listening",
            [
                _HEADPHONES,
                _BREAKS,
                Switch("stop_early", "Let them finish early", "Their answers so far still count."),
            ],
        ),
        Box("Recruiting", [_QUOTAS, _PROLIFIC]),
    ],
)
