import re

from tests.browser.journey import take_part_and_check_the_export
from tests.installation import Installation
from tests.music import ROOT, write


def test_the_demos_study_with_one_bar_for_each_clip_exports_the_answers_given(phone, tmp_path):
    demo = (ROOT / "fixtures/studies/demo-sample.yaml").read_text()
    study = write(tmp_path, "study.yaml", re.sub(r"(bars: \d+)-\d+", r"\1", demo))
    recital = Installation(tmp_path, RECITAL_CORPORA="")
    steps = (["study", step, "demo"] for step in ("build", "open"))
    printed = recital.run_all(["researcher", "researcher"], ["study", "load", study], *steps)
    with recital.serving("serve") as (site, _):
        take_part_and_check_the_export(phone, site, re.search(r"Password: (\S+)", printed)[1])
