"""This panel lists the examples of normal, and the events that they suppress."""

from collections.abc import Mapping

import streamlit as st

from mmpad_core.checking.examples import Example
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, in_words
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session.findings import Findings
from pages.session.state import Session

_PLACES = 4


def draw_suppressed_events(findings: Findings) -> None:
    """Say how many events are left out for being like an example, and where."""
    context, gone = findings.context, findings.result.normal
    if not (gone or (context.examples and context.owns_examples)):
        return
    places = in_words([context.axis.describe(one.span) for one in gone], _PLACES)
    like = "an example" if len(gone) == 1 else "examples"
    with side_by_side(wrap=True):
        line = f"{counted(len(gone), 'event')} went, as like {like} of normal: {places}."
        text.small(line if gone else "No event here is like an example of normal.")
        if context.owns_examples:
            popover(context.session, context.examples)


def popover(session: Session, examples: Mapping[str, Example]) -> None:
    """Draw a popover that lists the examples, each with a button that removes it."""
    if not examples:
        return
    label = f"{counted(len(examples), 'example')} of normal"
    with st.popover(label, type="tertiary", key="examples"), st.container(width=520):
        for id_, one in examples.items():
            with side_by_side():
                text.small(f"{one.source.name}, {one.when}: {one.reason}.")
                st.button("Remove", key=f"remove.{id_}", on_click=remove, args=(session, id_))


def remove(session: Session, id_: str) -> None:
    """Delete an example of normal, or warn that it could not be deleted."""
    try:
        session.store.delete(id_)
    except InputError as error:
        session.warning = f"The example was not removed. {error}"
