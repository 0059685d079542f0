"""Statistics and reports for listening tests: DataFrames in, results out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.errors import AnalysisError
from analysis.moved import MOVED_MODULES, keep_old_names
from analysis.study import Question, StudyInfo

if TYPE_CHECKING:
    from analysis.data.csv_files import read_csv, write_csv
    from analysis.distances import distance_table
    from analysis.importing.reader import read_responses
    from analysis.report.writer import write_report
    from analysis.results import analyse
    from analysis.settings import Settings

__all__ = [
    "AnalysisError",
    "Question",
    "Settings",
    "StudyInfo",
    "analyse",
    "distance_table",
    "read_csv",
    "read_responses",
    "write_csv",
    "write_report",
]

# Loaded on first use, so that serving a participant never pays for pandas or SciPy.
_LAZY_MODULES = {
    "Settings": "analysis.settings",
    "analyse": "analysis.results",
    "distance_table": "analysis.distances",
    "read_csv": "analysis.data.csv_files",
    "read_responses": "analysis.importing.reader",
    "write_csv": "analysis.data.csv_files",
    "write_report": "analysis.report.writer",
}

keep_old_names(MOVED_MODULES)


def __getattr__(name: str) -> Any:
    if f"analysis.{name}" in MOVED_MODULES:
        return import_module(f"analysis.{name}")
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY_MODULES[name]), name)
