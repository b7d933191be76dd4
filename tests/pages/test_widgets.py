import pytest
import streamlit as st

from pages.components.widgets import forward


@pytest.mark.parametrize(
    ("state", "expected"), [({"chart": {"zoom": 3}}, [3]), ({"chart": {}}, []), ({}, [])]
)
def test_an_event_is_handed_on_only_while_its_component_holds_it(monkeypatch, state, expected):
    monkeypatch.setattr(st, "session_state", state)
    handled = []
    forward("chart", "zoom", handled.append)()
    assert handled == expected
