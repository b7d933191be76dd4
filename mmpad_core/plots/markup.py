"""This module turns plain text into escaped HTML, for the dashboard and the report."""

from collections.abc import Iterable
from html import escape


def tag(name: str, *texts: str) -> str:
    """Return each text, escaped, in an HTML element of this name."""
    return "".join(f"<{name}>{escape(text)}</{name}>" for text in texts)


def bullets(items: Iterable[str]) -> str:
    listed = tag("li", *items)
    return listed and f'<ul class="mm-list">{listed}</ul>'


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = f"<thead><tr>{tag('th', *header)}</tr></thead>"
    body = "".join(f"<tr>{tag('td', *row)}</tr>" for row in rows)
    return f'<table class="mm-table">{head}<tbody>{body}</tbody></table>'
