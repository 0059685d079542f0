import subprocess
import sys
from importlib import import_module

from rendering.moved import MOVED_MODULES
from tests.music import ROOT


def libraries_loaded_by(*modules):
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split())


def test_an_old_name_gives_the_moved_module_itself():
    for old, new in MOVED_MODULES.items():
        assert import_module(old) is import_module(new)


def test_what_a_web_process_imports_needs_no_numpy():
    loaded = libraries_loaded_by("rendering.clips.settings", "rendering.models.names")
    assert "rendering" in loaded
    assert not loaded & {"numpy", "music21", "pretty_midi"}


def test_the_readers_load_neither_music21_nor_pretty_midi_until_they_are_needed():
    assert not libraries_loaded_by("rendering.reading") & {"music21", "pretty_midi"}
