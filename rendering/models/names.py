"""The models on offer. Light enough for a web process to import."""

import functools
from importlib import metadata

# Imported on use, so that one model does not pay for another's libraries.
MODELS = {
    "deadpan": "rendering.models.deadpan:Deadpan",
    "pianist": "rendering.models.pianist.model:Pianist",
    "rules": "rendering.models.rules.model:Rules",
    "basis-linear": "rendering.models.basis.linear:BasisLinear",
    "basis-neural": "rendering.models.basis.neural:BasisNeural",
    "basis-recurrent": "rendering.models.basis.recurrent:BasisRecurrent",
    "svm-hmm": "rendering.models.svm_hmm.model:SvmHmm",
    "crf": "rendering.models.crf.model:Crf",
    "phrase-knn": "rendering.models.phrase_knn.model:PhraseKnn",
    "note-svm": "rendering.models.note_level.model:NoteSvm",
    "note-network": "rendering.models.note_level.model:NoteNetwork",
    "note-knn": "rendering.models.note_level.model:NoteKnn",
    "note-forest": "rendering.models.note_level.model:NoteForest",
    "laminae": "rendering.models.laminae.model:Laminae",
}
UNTRAINED = ("deadpan", "rules")
# Their weights come with Recital. Templates take their stand-ins in this order.
SHIPPED_MODELS = ("basis-linear", "crf", "svm-hmm", "basis-neural", "basis-recurrent", "pianist")
# These can play without any training.
READY_MODELS = tuple(name for name in MODELS if name in (*UNTRAINED, *SHIPPED_MODELS))
ENTRY_POINT_GROUP = "recital.models"


@functools.cache
def model_names() -> dict[str, str]:
    """Where each model's class is: the built-in ones, then those of installed plug-ins."""
    plug_ins = {entry.name: entry.value for entry in metadata.entry_points(group=ENTRY_POINT_GROUP)}
    return MODELS | {name: place for name, place in plug_ins.items() if name not in MODELS}
