"""This is the only module that relies on Streamlit's undocumented parts.

Each function is here because the public interface has nothing that does the same.
`tests/pages/test_streamlit_internals.py` fails when a release changes what they rely on.
"""

from collections.abc import Callable
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from streamlit import net_util, runtime
from streamlit.components.v1 import declare_component
from streamlit.logger import get_logger
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.web.server.starlette import starlette_app, starlette_websocket

STREAM_PATH = "/_stcore/stream"  # of the page's WebSocket


def run_command(arguments: list[str], middleware: Middleware) -> None:
    """Run the `streamlit` command in this process, with `middleware` ahead of Streamlit's own."""
    from streamlit.web.cli import main

    usual = starlette_app.create_streamlit_middleware
    setattr(starlette_app, usual.__name__, lambda: [middleware, *usual()])
    # On Windows, Click would take the * of a host name for a pattern of files.
    main(arguments, prog_name="streamlit", windows_expand_args=False)


def forbid_address_lookups() -> None:
    """Stop Streamlit from looking up this machine's IP addresses.

    It would ask an outside service for the public one whenever another site's page connects.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def is_host_allowed(host: str | None) -> bool:
    """Return whether Streamlit accepts a WebSocket with this Host header."""
    return starlette_websocket.is_host_allowed(host)


def is_origin_allowed(origin: str | None, host: str | None) -> bool:
    """Return whether Streamlit accepts a WebSocket with these Origin and Host headers."""
    return starlette_websocket._is_origin_allowed(origin, host)


def log_warning(message: str) -> None:
    """Write a warning to the server's log, in Streamlit's format and subject to its log level."""
    get_logger("mmpad").warning("%s", message)


def serve_folder(name: str, folder: Path) -> str:
    """Have the server serve a folder's files, and return its address below the base path."""
    return f"component/{declare_component(name, path=folder).name}"


def connection_test() -> Callable[[], bool]:
    """Return a function that tells any thread whether this session's browser is connected."""
    run = get_script_run_ctx(suppress_warning=True)
    if run is None or not runtime.exists():
        return lambda: True
    server, session_id = runtime.get_instance(), run.session_id
    return lambda: server.is_active_session(session_id)


def stop_if_superseded() -> None:
    """End this run of the page if a newer one is waiting."""
    st.session_state.get("any key")  # Streamlit checks on each use of the session state
