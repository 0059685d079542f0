"""Scores, performances, models and clips.

Names load on first use, so that importing the package costs a web process nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rendering.errors import RenderingError

if TYPE_CHECKING:
    from rendering.aligner.align import align as align
    from rendering.alignment import Alignment as Alignment
    from rendering.audio.files import write_performance as write_performance
    from rendering.corpora.registry import open_corpus as open_corpus
    from rendering.evaluation.run import evaluate as evaluate
    from rendering.guide.page import write_guide as write_guide
    from rendering.models.base import Model as Model
    from rendering.models.registry import load_model as load_model
    from rendering.models.training import train_model as train_model
    from rendering.performance import Performance as Performance
    from rendering.phrases import find_phrases as find_phrases
    from rendering.phrases import read_phrases as read_phrases
    from rendering.reading import read_alignment as read_alignment
    from rendering.reading import read_performance as read_performance
    from rendering.reading import read_score as read_score
    from rendering.score import Score as Score
    from rendering.voices import melody as melody
    from rendering.voices import right_hand as right_hand

_MODULES = {
    "Alignment": "alignment",
    "Model": "models.base",
    "Performance": "performance",
    "Score": "score",
    "align": "aligner.align",
    "evaluate": "evaluation.run",
    "find_phrases": "phrases",
    "load_model": "models.registry",
    "melody": "voices",
    "open_corpus": "corpora.registry",
    "read_alignment": "reading",
    "read_performance": "reading",
    "read_phrases": "phrases",
    "read_score": "reading",
    "right_hand": "voices",
    "train_model": "models.training",
    "write_guide": "guide.page",
    "write_performance": "audio.files",
}
__all__ = ["RenderingError", *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'rendering' has no attribute '{name}'")
    return getattr(import_module(f"rendering.{_MODULES[name]}"), name)
