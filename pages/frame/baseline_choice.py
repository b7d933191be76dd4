"""The choice of a baseline, which the sidebar and the Files page share."""

from typing import Any

import streamlit as st

from pages.components.widgets import controlled
from pages.session import shelf
from pages.session.choices import Choices
from pages.session.state import Visit

_HELP = (
    "By itself, a series shows only what is rare in it. Against a baseline of healthy data, it "
    "also shows a fault that lasts, or that is there from the start."
)


def picker(visitor: Visit, choices: Choices, label: str, **look: Any) -> None:
    """A baseline that came by a link is on offer while it is the chosen one."""
    chosen = visitor.shelf.find(choices.baseline or "")
    items = [*visitor.shelf.items(shelf.BASELINE), *([chosen] if chosen else [])]
    controlled(
        st.selectbox,
        label,
        chosen.id if chosen else "",
        lambda id_: setattr(choices, "baseline", id_ or None),
        options={"": "Itself (no baseline)"} | shelf.titles(items),
        help=_HELP,
        **look,
    )
