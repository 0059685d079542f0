import gettext
import shutil
import subprocess
import sys

import pytest
from django.utils.translation import to_locale

from evalsite.core.languages import LANGUAGE_NAMES
from tests.installation import Installation
from tests.music import ROOT


def catalogue(path):
    with path.open("rb") as file:
        return gettext.GNUTranslations(file)._catalog | {"": ""}


@pytest.mark.skipif(not shutil.which("xgettext"), reason="GNU gettext is not installed")
def test_every_text_is_translated_compiled_and_marked_as_a_models_work(tmp_path):
    site = shutil.copytree(ROOT / "evalsite", tmp_path / "site", ignore=lambda *_: ["__pycache__"])
    Installation(site, [sys.executable, "-m", "django"]).run("makemessages", "--all")
    for code in set(LANGUAGE_NAMES) - {"en"}:
        texts = site / "locale" / to_locale(code) / "LC_MESSAGES/django.po"
        compiler = ["msgfmt", "--check-format", "--statistics", "-o", tmp_path / "fresh", texts]
        counts = subprocess.run(compiler, capture_output=True, text=True, check=True).stderr
        assert "," not in counts, f"{code}: {counts}"
        assert catalogue(tmp_path / "fresh") == catalogue(texts.with_suffix(".mo"))
        assert "Model-translated" in texts.read_text()
