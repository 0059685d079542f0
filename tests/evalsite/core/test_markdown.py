import pytest

from evalsite.core.markdown import as_html, as_inline_html, as_plain_text


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "<img src=x onerror=alert(1)>",
        "![pixel](http://localhost/pixel.png)",
        "[click](javascript:alert(1))",
        "[click](JaVaScRiPt&colon;alert(1))",
    ],
)
def test_a_text_runs_nothing_and_loads_nothing(text):
    for html in (as_html(text), as_inline_html(text)):
        assert not any(part in html.lower() for part in ("<script", "<img", 'href="javascript'))


def test_ordinary_markdown_is_formatted():
    assert as_html("# Hi\n- *a*") == "<h2>Hi</h2>\n<ul>\n<li><em>a</em></li>\n</ul>\n"
    assert 'rel="noopener noreferrer" href="mailto:a@b.org"' in as_html("[us](mailto:a@b.org)")
    assert as_plain_text("Is **A** < B & C?") == "Is A < B & C?"
