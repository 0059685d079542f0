"""The template library ``pages``."""

from django import template
from django.template import RequestContext
from django.urls import reverse
from django.utils.html import format_html

from evalsite.core import markdown

register = template.Library()
register.filter("markdown", markdown.as_html)
register.filter("inline_markdown", markdown.as_inline_html)


@register.simple_tag(takes_context=True)
def tab(context: RequestContext, label: str, route: str, *args: object, exact: bool = False) -> str:
    """A link that is marked as current on its own page and, unless ``exact``, those below it."""
    url, here = reverse(route, args=args), context.request.path
    if here == url or (not exact and here.startswith(url)):
        return format_html('<a href="{}" aria-current="page">{}</a>', url, label)
    return format_html('<a href="{}">{}</a>', url, label)
