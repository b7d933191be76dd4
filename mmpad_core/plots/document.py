"""One HTML file that needs nothing else, not even a network."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from mmpad_core.plots import markup, theme

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


class Document:
    """Built from top to bottom. Every string is taken as plain text."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(markup.bullets(items))

    def table(self, rows: Sequence[dict[str, str]]) -> None:
        if rows:
            self._parts.append(markup.table(rows[0], (row.values() for row in rows)))

    def code(self, lines: str) -> None:
        self._parts.append(f"<pre>{escape(lines)}</pre>")

    def figure(self, figure: go.Figure) -> None:
        self._parts.append(
            figure.to_html(
                full_html=False,
                include_plotlyjs=False,
                config=theme.CONFIG,
                default_height=figure.layout.height,
            )
        )

    def html(self) -> bytes:
        style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
        body = "\n".join(self._parts)
        return (
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(self._title)}</title>\n<style>{style}</style>\n"
            f"<script>{get_plotlyjs()}</script>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
        ).encode(errors="replace")
