"""Researchers' texts as HTML. Their own HTML is shown as text, and no picture is loaded."""

import functools
import html
import re

from django.utils.html import strip_tags
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

# Left without images, which would tell another site who is taking part.
_PARSER = MarkdownIt("js-default", {"breaks": True}).disable(["image", "table"])
# The page's own title is its only first-level heading.
_HEADING = re.compile(r"<(/?)h([1-6])>")


def _linked_out(markup: str) -> str:
    return markup.replace("<a href=", '<a target="_blank" rel="noopener noreferrer" href=')


@functools.lru_cache(maxsize=512)
def as_html(text: str) -> SafeString:
    markup = _HEADING.sub(lambda tag: f"<{tag[1]}h{max(int(tag[2]), 2)}>", _PARSER.render(text))
    return mark_safe(_linked_out(markup))


@functools.lru_cache(maxsize=512)
def as_inline_html(text: str) -> SafeString:
    return mark_safe(_linked_out(_PARSER.renderInline(text)))


def as_plain_text(text: str) -> str:
    return html.unescape(strip_tags(as_inline_html(text)))
