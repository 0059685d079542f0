import subprocess
import sys
from importlib import import_module

import pytest

import rendering
from rendering.moved import MOVED_MODULES
from tests.music import ROOT

# Where release 0.1.0 defined each exported name.
RELEASED_MODULES = {
    "aligner.align": ["align"],
    "alignment": ["Alignment"],
    "audio.files": ["write_performance"],
    "corpora.registry": ["open_corpus"],
    "errors": ["RenderingError"],
    "evaluation.run": ["evaluate"],
    "guide.page": ["write_guide"],
    "models.base": ["Model"],
    "models.registry": ["load_model"],
    "models.training": ["train_model"],
    "performance": ["Performance"],
    "phrases": ["find_phrases", "read_phrases"],
    "reading": ["read_alignment", "read_performance", "read_score"],
    "score": ["Score"],
    "voices": ["melody", "right_hand"],
}


def libraries_loaded_by(*modules):
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split())


@pytest.mark.parametrize("module", RELEASED_MODULES)
def test_an_exported_name_is_still_in_the_module_that_was_released(module):
    for name in RELEASED_MODULES[module]:
        assert getattr(import_module(f"rendering.{module}"), name) is getattr(rendering, name)


def test_an_old_name_gives_the_moved_module_itself():
    for old, new in MOVED_MODULES.items():
        assert import_module(old) is import_module(new)


def test_what_a_web_process_imports_needs_no_numpy():
    loaded = libraries_loaded_by("rendering.clips.settings", "rendering.models.names")
    assert "rendering" in loaded
    assert not loaded & {"numpy", "music21", "pretty_midi"}


def test_the_readers_load_neither_music21_nor_pretty_midi_until_they_are_needed():
    assert not libraries_loaded_by("rendering.reading") & {"music21", "pretty_midi"}
