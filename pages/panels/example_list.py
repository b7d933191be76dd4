"""The list of examples of normal, and what they have taken out of an answer."""

from collections.abc import Mapping

import streamlit as st

from mmpad_core.checking.examples import Example
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, in_words
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session.findings import Findings
from pages.session.state import Visit

_PLACES = 4


def events_gone(findings: Findings) -> None:
    """Say how many events are left out for being like an example, and where."""
    subject, gone = findings.subject, findings.detection.normal
    if not (gone or (subject.examples and subject.owns_examples)):
        return
    places = in_words([subject.axis.describe(one.span) for one in gone], _PLACES)
    like = "an example" if len(gone) == 1 else "examples"
    with side_by_side(wrap=True):
        line = f"{counted(len(gone), 'event')} went, as like {like} of normal: {places}."
        text.small(line if gone else "No event here is like an example of normal.")
        if subject.owns_examples:
            popover(subject.visit, subject.examples)


def popover(visitor: Visit, examples: Mapping[str, Example]) -> None:
    """List the examples, each with a button that removes it."""
    if not examples:
        return
    label = f"{counted(len(examples), 'example')} of normal"
    with st.popover(label, type="tertiary", key="examples"), st.container(width=520):
        for id_, one in examples.items():
            with side_by_side():
                text.small(f"{one.source.name}, {one.when}: {one.reason}.")
                st.button("Remove", key=f"remove.{id_}", on_click=remove, args=(visitor, id_))


def remove(visitor: Visit, id_: str) -> None:
    try:
        visitor.shelf.delete(id_)
    except InputError as error:
        visitor.remark = f"The example was not removed. {error}"
