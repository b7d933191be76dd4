"""This component draws a short table whose rows can be chosen.

`st.dataframe` keeps a selection by position, which goes wrong as soon as a slider reorders the
rows, and it selects through a check box only.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from pages.components.widgets import forward

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def show(
    rows: Sequence[dict[str, str]],
    *,
    key: str,
    description: str,
    on_choose: Callable[[Any], None],
    selected: int | None = None,
    ids: Sequence[Any] | None = None,
    action: str | None = None,
    reveals: str | None = None,
) -> Any:
    """Draw a table of selectable rows, and return the row whose `action` button was just pressed.

    Rows go by their `ids`, which stay right when the order changes, or else by their places.
    `reveals` is the key of an element above, which choosing a row brings back into sight.
    """
    component = st.components.v2.component("mmpad_table", js=_SCRIPT, isolate_styles=False)
    result = component(
        key=key,
        data={
            "header": list(rows[0]),
            "rows": [list(row.values()) for row in rows],
            "ids": list(ids or range(len(rows))),
            "selected": selected,
            "description": description,
            "action": action,
            "reveals": reveals,
        },
        on_choose_change=forward(key, "choose", on_choose),
        on_open_change=lambda: None,
    )
    return result.get("open")
