import re

from tests.browser.journey import take_part_and_check_the_export
from tests.installation import Installation


def test_the_demo_from_consent_to_thanks_exports_exactly_the_answers_given(phone, tmp_path):
    with Installation(tmp_path, RECITAL_CORPORA="").serving("demo") as (site, printed):
        take_part_and_check_the_export(phone, site, re.search(r"Password: +(\S+)", printed)[1])
