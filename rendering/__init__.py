"""Scores, performances, models and clips.

Names load on first use, so that importing the package costs a web process nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rendering.errors import RenderingError
from rendering.moved import MOVED_MODULES, keep_old_names

if TYPE_CHECKING:
    from rendering.aligner.align import align as align
    from rendering.audio.encoding import write_performance as write_performance
    from rendering.corpora.registry import open_corpus as open_corpus
    from rendering.evaluation.run import evaluate as evaluate
    from rendering.guide.writer import write_guide as write_guide
    from rendering.models.base import Model as Model
    from rendering.models.registry import load_model as load_model
    from rendering.models.training import train_model as train_model
    from rendering.music.alignment import Alignment as Alignment
    from rendering.music.performance import Performance as Performance
    from rendering.music.phrases import find_phrases as find_phrases
    from rendering.music.phrases import read_phrases as read_phrases
    from rendering.music.score import Score as Score
    from rendering.music.voices import melody as melody
    from rendering.music.voices import right_hand as right_hand
    from rendering.reading import read_alignment as read_alignment
    from rendering.reading import read_performance as read_performance
    from rendering.reading import read_score as read_score

_MODULES = {
    "Alignment": "music.alignment",
    "Model": "models.base",
    "Performance": "music.performance",
    "Score": "music.score",
    "align": "aligner.align",
    "evaluate": "evaluation.run",
    "find_phrases": "music.phrases",
    "load_model": "models.registry",
    "melody": "music.voices",
    "open_corpus": "corpora.registry",
    "read_alignment": "reading",
    "read_performance": "reading",
    "read_phrases": "music.phrases",
    "read_score": "reading",
    "right_hand": "music.voices",
    "train_model": "models.training",
    "write_guide": "guide.writer",
    "write_performance": "audio.encoding",
}
__all__ = ["RenderingError", *_MODULES]

keep_old_names(MOVED_MODULES)


def __getattr__(name: str) -> Any:
    if f"rendering.{name}" in MOVED_MODULES:
        return import_module(f"rendering.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'rendering' has no attribute '{name}'")
    return getattr(import_module(f"rendering.{_MODULES[name]}"), name)
