"""Widgets that show a value kept elsewhere, and so agree with it on every page."""

from collections.abc import Callable
from typing import Any

import streamlit as st

# The argument that gives each kind of widget its value; the rest call it `value`.
_VALUE_ARGUMENT = {"segmented_control": "default", "pills": "default", "multiselect": "default"}


def controlled(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    on_change: Callable[[Any], None],
    **options: Any,
) -> None:
    """Draw `widget` at `value`, and hand each change by the visitor to `on_change`.

    When `value` has moved by other means, the widget is replaced. Writing to its state instead
    would race with the browser, whose older value would then look like a change by the visitor.
    """
    known = st.session_state.setdefault("widgets.known", {})
    revision, shown = known.get(label, (0, value))
    revision += shown != value
    known[label] = (revision, value)
    key = f"{label}.{revision}"

    def changed() -> None:
        # Streamlit also reports untouched widgets after an interrupted run, and replaced ones.
        if known[label][0] == revision and known[label][1] != st.session_state[key]:
            known[label] = (revision, st.session_state[key])
            on_change(st.session_state[key])

    if widget.__name__ in ("selectbox", "radio"):
        options["index"] = None if value is None else list(options["options"]).index(value)
    else:
        options[_VALUE_ARGUMENT.get(widget.__name__, "value")] = value
    widget(label, key=key, on_change=changed, **options)


def bound(widget: Callable[..., Any], label: str, owner: object, name: str, **options: Any) -> None:
    """A widget for the attribute `name` of `owner`."""
    controlled(
        widget, label, getattr(owner, name), lambda new: setattr(owner, name, new), **options
    )


def forward(key: str, event: str, handler: Callable[[Any], None]) -> Callable[[], None]:
    """A callback for our component `key`, which hands the value of its `event` to `handler`."""

    def callback() -> None:
        if (value := st.session_state[key].get(event)) is not None:
            handler(value)

    return callback


def slot(name: str) -> Any:
    """A container that is always there, so that what comes and goes in it moves no other element.

    Streamlit rebuilds an element whose place in the page changes, which makes a chart flicker.
    """
    return st.container(key=f"slot-{name}")
