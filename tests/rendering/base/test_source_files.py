import inspect
import pkgutil
import runpy
from importlib.util import find_spec
from pathlib import Path

import grimp
import pytest

from rendering.base.source_files import source_digest, source_files
from rendering.models.names import MODELS
from tests.music import write


def file_of(module):
    return Path(find_spec(module).origin)


def plug_in(folder, imports):
    path = write(folder, "plug_in.py", f"{imports}\n\ndef perform(): ...\n")
    return runpy.run_path(str(path))["perform"]


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph("rendering", cache_dir=None)


@pytest.mark.parametrize(
    "place", [*MODELS.values(), "rendering.evaluation.measuring:phrase_curves"]
)
def test_every_module_that_a_stored_result_depends_on_is_hashed(graph, place):
    module = place.partition(":")[0]
    used = {module, *graph.find_upstream_modules(module)}
    assert set(source_files(pkgutil.resolve_name(place))) == {file_of(name) for name in used}


@pytest.mark.parametrize(
    "imports",
    [
        "from rendering.music.voices import melody",
        "from rendering.music import voices",
        "import rendering.music.voices",
        "from rendering.voices import melody",
        "from rendering import voices",
        "import rendering.voices as voices",
        "from rendering import melody",
        "from rendering import Score, melody",
        "import rendering",
    ],
)
def test_a_plug_in_depends_on_a_module_however_it_imports_it(tmp_path, imports):
    code = plug_in(tmp_path, imports)
    expected = {file_of("rendering.music.voices"), file_of("rendering.music.score")}
    assert {Path(inspect.getfile(code)), *expected} <= set(source_files(code))


def test_other_packages_are_not_followed(tmp_path):
    code = plug_in(tmp_path, "import json\nfrom numpy import linalg")
    assert source_files(code) == [tmp_path / "plug_in.py"]


def test_the_digest_changes_with_the_source_and_only_then(tmp_path):
    digests = [source_digest(plug_in(tmp_path, f"SIZE = {size}")) for size in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]
