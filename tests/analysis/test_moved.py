from importlib import import_module

import pytest

import analysis

RELEASED_MODULES = {
    "AnalysisError": "errors",
    "Question": "study",
    "Settings": "settings",
    "StudyInfo": "study",
    "analyse": "results",
    "distance_table": "distances",
    "read_csv": "csv_files",
    "read_responses": "importing.files",
    "write_csv": "csv_files",
    "write_report": "report.writer",
}


@pytest.mark.parametrize(("name", "module"), RELEASED_MODULES.items())
def test_an_exported_name_is_still_in_the_module_that_first_defined_it(name, module):
    assert getattr(import_module(f"analysis.{module}"), name) is getattr(analysis, name)
