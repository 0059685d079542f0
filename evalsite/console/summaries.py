"""One line on each command. It imports nothing, so that help comes at once."""

COMMANDS = {
    "demo": "Build and serve an example study",
    "serve": "Run the site and its job worker",
    "study": "Create, load, build, open, share, simulate, export or report a study",
    "researcher": "Create a researcher's account, or reset its password",
    "backup": "Copy the whole installation into one file, while it runs",
    "restore": "Fill an empty installation from a backup",
    "analyse": "Report on responses that were collected anywhere",
    "corpus": "List, fetch or check corpora",
    "align": "Match the notes of a performance to its score",
    "render": "Play a score with a model, as MIDI or sound",
    "train": "Train a model on a corpus",
    "evaluate": "Compare models with human performances",
}
