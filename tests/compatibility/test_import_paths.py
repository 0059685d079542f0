"""The dotted names of 0.1.0 still lead to the same objects."""

import pickle
from pkgutil import resolve_name

import pytest

import analysis
import rendering

# Each exported name, under the module that defined it in 0.1.0.
EXPORTED = """
    rendering.aligner.align:align rendering.alignment:Alignment
    rendering.audio.files:write_performance rendering.corpora.registry:open_corpus
    rendering.errors:RenderingError rendering.evaluation.run:evaluate
    rendering.guide.page:write_guide rendering.models.base:Model
    rendering.models.registry:load_model rendering.models.training:train_model
    rendering.performance:Performance rendering.phrases:find_phrases rendering.phrases:read_phrases
    rendering.reading:read_alignment rendering.reading:read_performance rendering.reading:read_score
    rendering.score:Score rendering.voices:melody rendering.voices:right_hand
    analysis.csv_files:read_csv analysis.csv_files:write_csv analysis.distances:distance_table
    analysis.errors:AnalysisError analysis.importing.files:read_responses
    analysis.report.writer:write_report analysis.results:analyse analysis.settings:Settings
    analysis.study:Question analysis.study:StudyInfo
""".split()  # noqa: SIM905
DOCUMENTED = [
    "analysis.planning:Goal",
    "rendering.engraving.pages:engrave",
    "rendering.expression:play",
    "rendering.models.base:Options",
    "rendering.models.base:Untrained",
]


@pytest.mark.parametrize("path", EXPORTED)
def test_an_exported_name_is_in_the_module_that_defined_it(path):
    package = rendering if path.startswith("rendering") else analysis
    assert resolve_name(path) is getattr(package, path.partition(":")[2])


@pytest.mark.parametrize("path", DOCUMENTED)
def test_a_name_in_the_docs_is_there(path):
    assert resolve_name(path).__name__ == path.partition(":")[2]


def test_an_old_pickle_finds_its_class():
    assert pickle.loads(b"crendering.score\nScore\n.") is rendering.Score
