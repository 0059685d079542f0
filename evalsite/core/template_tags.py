"""The template library ``pages``."""

import re

from django import template
from django.template import RequestContext
from django.urls import reverse
from django.utils.html import format_html

from evalsite.core import markdown
from rendering.base.sound_signatures import SOUND_FORMATS

register = template.Library()
register.filter("markdown", markdown.as_html)
register.filter("inline_markdown", markdown.as_inline_html)
register.simple_tag(lambda: SOUND_FORMATS, name="sound_formats")

_OPENS_WITH_FILE = re.compile(r"[^:,;'\"“]*?\w\.[A-Za-z]\w{1,9}\b|\S*[/_]")
# These begin a sentence that names a file later on.
_PLAIN_OPENING = re.compile(r"(the|there|this|no|choose) ")


@register.filter
def sentence(message: object) -> str:
    """Start a message with a capital, unless it starts with a file's name."""
    text = str(message or "")
    if _OPENS_WITH_FILE.match(text) and not _PLAIN_OPENING.match(text):
        return text
    return text[:1].upper() + text[1:]


@register.simple_tag(takes_context=True)
def tab(context: RequestContext, label: str, route: str, *args: object, exact: bool = False) -> str:
    """A link that is marked as current on its own page and, unless ``exact``, those below it."""
    url, here = reverse(route, args=args), context.request.path
    if here == url or (not exact and here.startswith(url)):
        return format_html('<a href="{}" aria-current="page">{}</a>', url, label)
    return format_html('<a href="{}">{}</a>', url, label)
