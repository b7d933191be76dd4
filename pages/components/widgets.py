"""These widgets show a value that is kept elsewhere, and so agree with it on every page."""

import math
import secrets
from collections.abc import Callable, Mapping
from functools import partial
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
    `options` may map each option to its title.
    """
    if isinstance(titles := options.get("options"), Mapping):
        options |= {"options": list(titles), "format_func": titles.__getitem__}
    if widget.__name__ == "segmented_control":
        options["required"] = True
    known = st.session_state.setdefault("widgets.known", {})
    # After a restart of the server, the browser still holds the widgets of the last session.
    revision, shown = known.get(label, (secrets.randbelow(10**9), value))
    revision += shown != value
    known[label] = (revision, value)
    key = f"{label}.{revision}"

    def changed() -> None:
        # Streamlit also reports untouched widgets after an interrupted run, and replaced ones.
        # A change of page may have dropped their state by then.
        now = st.session_state.get(key, known[label][1])
        if known[label][0] == revision and known[label][1] != now:
            known[label] = (revision, now)
            on_change(now)

    if widget.__name__ in ("selectbox", "radio"):
        options["index"] = None if value is None else list(options["options"]).index(value)
    else:
        options[_VALUE_ARGUMENT.get(widget.__name__, "value")] = value
    widget(label, key=key, on_change=changed, **options)


def bound(widget: Callable[..., Any], label: str, owner: object, name: str, **options: Any) -> None:
    """Draw a widget that shows and sets the attribute `name` of `owner`."""
    controlled(widget, label, getattr(owner, name), partial(setattr, owner, name), **options)


def bound_choice(
    widget: Callable[..., Any], label: str, owner: object, name: str, **options: Any
) -> Any:
    """Draw a choice for the attribute `name` of `owner`, and return the chosen option.

    The first option stands in for a value that is not on offer.
    """
    value, offered = getattr(owner, name), options["options"]
    value = value if value in offered else next(iter(offered))
    controlled(widget, label, value, partial(setattr, owner, name), **options)
    return value


def set_button(label: str, owner: object, name: str, value: object, **options: Any) -> None:
    """Draw a button that sets the attribute `name` of `owner` to `value`."""
    st.button(label, on_click=setattr, args=(owner, name, value), **options)


def uploader(label: str, take: Callable[[str, bytes], None], tip: str, **options: Any) -> None:
    """Draw a file uploader that hands each file's name and bytes to `take`, and then empties.

    It cannot hold the files, because Streamlit forgets them on a change of page.
    """
    taken = st.session_state.setdefault("widgets.files taken", 0)
    seen = st.session_state.setdefault("widgets.files seen", set())

    def changed() -> None:
        if given := st.session_state.get(f"{label}.{taken}"):
            st.session_state["widgets.files taken"] += 1  # empties the widget
            files = given if isinstance(given, list) else [given]
            # An interrupted run reports the same files again.
            if not seen.issuperset(ids := [file.file_id for file in files]):
                seen.update(ids)
                for file in files:
                    take(file.name, file.getvalue())

    tip += " No other visitor can see it without your link."
    st.file_uploader(label, key=f"{label}.{taken}", on_change=changed, help=tip, **options)


def side_by_side(wrap: bool = False, **options: Any) -> Any:
    """Return a container whose elements stand side by side, or `wrap` where they do not fit."""
    return st.container(horizontal=True, vertical_alignment="center", wrap=wrap, **options)


def forward(key: str, event: str, handler: Callable[[Any], object]) -> Callable[[], None]:
    """Return a callback that hands the value of `event` in the component `key` to `handler`."""

    def callback() -> None:
        # An event can arrive just after a change of page has dropped its component's state.
        if (value := st.session_state.get(key, {}).get(event)) is not None:
            handler(value)

    return callback


def paginate(count: int, per_page: int, key: str) -> range:
    """Draw page buttons if `count` items need them, and return the indices on the chosen page."""
    pages = math.ceil(count / per_page)
    first = (st.pagination(pages, key=f"{key}.{pages}") - 1) * per_page if pages > 1 else 0
    return range(first, min(first + per_page, count))


def slot(name: str) -> Any:
    """Return a container that is always there, so that its changing content moves nothing else.

    Streamlit rebuilds an element whose place in the page changes, which makes a chart flicker.
    """
    return st.container(key=f"slot-{name}")
