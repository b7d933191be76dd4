"""These functions draw text literally, since Streamlit would read users' text as Markdown."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import streamlit as st

from mmpad_core.data.words import counted
from mmpad_core.plots import markup

Tone = Literal["info", "hint", "success", "warning", "error"]

_WORD_JOINER = "\u2060"


def escape_markdown(text: str) -> str:
    """Return `text` escaped, so that a label or message that renders Markdown shows it literally.

    Links, emoji and arrows are found after backslashes are read, so an invisible joiner breaks
    them up as well.
    """
    escaped = re.sub(r"[!-/:-@\[-`{-~]", lambda mark: "\\" + mark[0], " ".join(text.split()))
    return re.sub(r"\\[:@.<=-]", lambda mark: mark[0] + _WORD_JOINER, escaped)


def heading(title: str, line: str = "", name: str = "", notes: Sequence[str] = ()) -> None:
    """Draw a page's title and `name`, above a `line` that expands to show the `notes`."""
    words, below = f"{escape(title)} <span>{escape(name)}</span>", f"<p>{escape(line)}</p>"
    if notes:
        summary = f"{escape(line)} · <u>{counted(len(notes), 'note')} on reading it</u>"
        below = f"<details><summary>{summary}</summary>{markup.bullets(notes)}</details>"
    st.html(f'<div class="mm-heading"><h1>{words}</h1>{below}</div>')


def section(title: str, line: str = "") -> None:
    """Draw a section's title, with a line of explanation."""
    st.html(f'<div class="mm-section"><h2>{escape(title)}</h2><p>{escape(line)}</p></div>')


def notice(
    message: str,
    tone: Tone = "info",
    title: str = "",
    items: Iterable[str] = (),
    stacked: bool = False,
) -> None:
    """Draw a coloured message box, with an optional bold title and list of items."""
    lead = f"<strong>{escape(title)}</strong>{'<br>' if stacked else ' '}" if title else ""
    role = "alert" if tone == "error" else "status"
    body = lead + escape(message) + markup.bullets(items)
    st.html(f'<div class="mm-notice mm-{tone}" role="{role}">{body}</div>')


def small(message: str, width: Literal["stretch", "content"] = "stretch") -> None:
    """Draw a line of small print."""
    st.html(f'<p class="mm-small">{escape(message)}</p>', width=width)


def bullets(items: Iterable[str]) -> None:
    """Draw a bulleted list, unless it is empty."""
    if listed := markup.bullets(items):
        st.html(listed)


def table(header: Iterable[str], rows: Iterable[Iterable[str]], kind: str) -> None:
    """Draw a static table, styled by the CSS class for `kind`."""
    st.html(f'<div class="mm-scroll mm-{kind}">{markup.table(header, rows)}</div>')


def tiles(title: str, items: Iterable[tuple[str, str, str]]) -> None:
    """Draw a row of figures, each given as its label, its value and its tooltip."""
    cells = "".join(
        f'<div title="{escape(tip)}"><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>'
        for label, value, tip in items
    )
    st.html(f'<p class="mm-small">{escape(title)}</p><dl class="mm-tiles">{cells}</dl>')


def duration(seconds: float) -> str:
    """Return a rough duration in words, such as "about 3 min"."""
    if seconds < 1:
        return "under a second"
    if seconds < 90:
        return f"about {seconds:.0f} s"
    if seconds < 90 * 60:
        return f"about {seconds / 60:.0f} min"
    return f"about {seconds / 3600:.1f} h"
