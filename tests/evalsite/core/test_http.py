import pytest
from django.test import RequestFactory

from evalsite.core.http import redirect_back


@pytest.mark.parametrize(
    ("back", "target"),
    [
        ("/studies/pilot/?saved", "/studies/pilot/?saved"),
        ("", "/home/"),
        ("https://example.org/", "/home/"),
        ("//example.org/", "/home/"),
        # Django would take this for the name of a route.
        ("logout", "/home/"),
    ],
)
def test_a_form_leads_back_only_to_a_path_on_this_site(back, target):
    assert redirect_back(RequestFactory().post("/", {"back": back}), "/home/").url == target
