"""Plain text as HTML, for the dashboard and the report."""

from collections.abc import Iterable
from html import escape


def bullets(items: Iterable[str]) -> str:
    listed = _each("li", items)
    return listed and f'<ul class="mm-list">{listed}</ul>'


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = f"<thead><tr>{_each('th', header)}</tr></thead>"
    body = "".join(f"<tr>{_each('td', row)}</tr>" for row in rows)
    return f'<table class="mm-table">{head}<tbody>{body}</tbody></table>'


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
