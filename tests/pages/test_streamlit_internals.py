"""Each test fails when a release of Streamlit changes something undocumented that we rely on."""

import ast
import inspect
from types import SimpleNamespace

import pytest
from streamlit import config, net_util, runtime
from streamlit.runtime.state import SafeSessionState, SessionState, session_state_proxy
from streamlit.testing.v1 import AppTest
from streamlit.web import cli
from streamlit.web.server import server_util
from streamlit.web.server.starlette import starlette_app, starlette_routes, starlette_websocket

from pages.components import streamlit_internals
from tests.conftest import REPOSITORY


def test_no_other_module_imports_from_within_streamlit():
    importers = set()
    for path in (REPOSITORY / "pages").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                if any((prefix + one.name).startswith("streamlit.") for one in node.names):
                    importers.add(path.name)
    assert importers == {"streamlit_internals.py"}


def test_our_middleware_comes_first_in_the_list_that_the_server_asks_for(monkeypatch):
    usual = starlette_app.create_streamlit_middleware
    monkeypatch.setattr(starlette_app, usual.__name__, usual)  # restores it afterwards
    monkeypatch.setattr(cli, "main", lambda *_, **__: None)
    streamlit_internals.run_command([], ours := object())
    assert starlette_app.create_streamlit_middleware()[0] is ours
    assert usual.__name__ in starlette_app.create_starlette_app.__code__.co_names


def test_every_address_lookup_is_switched_off():
    streamlit_internals.forbid_address_lookups()
    lookups = [name for name in vars(net_util) if name.startswith("get_") and "ip" in name]
    assert sorted(lookups) == ["get_external_ip", "get_internal_ip"]
    assert all(f"net_util.{name}" in inspect.getsource(server_util) for name in lookups)


def test_hosts_and_origins_are_judged_by_the_server_options(monkeypatch):
    streamlit_internals.forbid_address_lookups()
    options, usual = {"server.allowedHosts": ["localhost"]}, config.get_option
    monkeypatch.setattr(config, "get_option", lambda key: options.get(key, usual(key)))
    assert streamlit_internals.is_host_allowed("localhost:8501")
    assert not streamlit_internals.is_host_allowed("other.invalid")
    assert streamlit_internals.is_origin_allowed("http://localhost:8501", "localhost:8501")
    assert not streamlit_internals.is_origin_allowed("http://other.invalid", "localhost:8501")


def test_the_server_has_the_routes_that_we_name():
    assert streamlit_internals.STREAM_PATH[1:] == starlette_websocket._ROUTE_WEBSOCKET_STREAM
    assert starlette_routes.BASE_ROUTE_COMPONENT == "component"


def test_the_runtime_says_whether_a_session_is_connected(monkeypatch):
    def script():
        import streamlit as st

        from pages.components.streamlit_internals import connection_test

        st.session_state["is_connected"] = connection_test()

    assert callable(runtime.get_instance)
    assert "session_id" in inspect.signature(runtime.Runtime.is_active_session).parameters
    asked = []
    server = SimpleNamespace(is_active_session=asked.append)
    fake = SimpleNamespace(exists=runtime.exists, get_instance=lambda: server)
    monkeypatch.setattr(streamlit_internals, "runtime", fake)
    app = AppTest.from_function(script, default_timeout=60).run()
    assert not app.exception
    assert not app.session_state["is_connected"]()
    assert isinstance(asked[0], str)


def test_a_use_of_the_session_state_lets_streamlit_end_the_run(monkeypatch):
    def end_the_run():
        raise InterruptedError

    state = SafeSessionState(SessionState(), end_the_run)
    monkeypatch.setattr(session_state_proxy, "get_session_state", lambda: state)
    with pytest.raises(InterruptedError):
        streamlit_internals.stop_if_superseded()
