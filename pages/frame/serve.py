"""This module runs the Streamlit server, with refusals that say why and no address look-ups.

`mmpad app` runs this file, so that both hold before the first connection.
"""

import sys
from functools import lru_cache
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

# This file is run by its path, before Streamlit has made the dashboard's folder importable.
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from pages.components import streamlit_internals
from pages.components.routes import base_path

_HEALTH = "/_stcore/health"
_LONGEST_NAME = 253
_NO_UPGRADE = (
    "The page's WebSocket arrived as a plain request, so the page stays blank. Let the proxy use "
    "HTTP/1.1 and pass on the Upgrade and Connection headers."
)


def serve(arguments: list[str]) -> None:
    """Run the `streamlit` command with these arguments, behind our check of hosts and origins."""
    streamlit_internals.forbid_address_lookups()
    streamlit_internals.run_command(arguments, Middleware(HostCheck))


class HostCheck:
    """This middleware refuses requests from hosts and origins that are not allowed, and says why.

    The rules are Streamlit's. Left alone it refuses only the WebSocket, which leaves a blank page.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http" and scope["path"] in (_HEALTH, base_path() + _HEALTH):
            # A container's probe knows neither the allowed names nor the base path.
            scope = {**scope, "path": base_path() + _HEALTH}
        elif scope["type"] != "lifespan" and (reason := _refusal(scope)):
            _log_once(reason)
            answer = PlainTextResponse(reason, 403) if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)


def _refusal(scope: Scope) -> str | None:
    """Return why the request must be refused, or None if it is allowed."""
    headers = Headers(scope=scope)
    host, origin = headers.get("host"), headers.get("origin")
    if not streamlit_internals.is_host_allowed(host):
        return _not_allowed("a request for the host", f"//{host or ''}")
    if scope["type"] == "websocket" and not streamlit_internals.is_origin_allowed(origin, host):
        return _not_allowed("a connection from a page at", origin or "")
    if scope["type"] == "http" and scope["path"] == base_path() + streamlit_internals.STREAM_PATH:
        return _NO_UPGRADE
    return None


def _not_allowed(what: str, address: str) -> str:
    """Return the message that refuses a host name and says how to allow it."""
    try:
        name = urlsplit(address).hostname or address
    except ValueError:
        name = address
    # The name is a stranger's text: it is quoted, and is no part of a command to be pasted.
    return (
        f"Refused {what} {name[:_LONGEST_NAME]!a}. If that is this dashboard's own name, "
        "start it with: mmpad app --allow-host NAME"
    )


@lru_cache(256)  # a refused page tries again every few seconds
def _log_once(reason: str) -> None:
    streamlit_internals.log_warning(reason)
