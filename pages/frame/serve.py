"""The `streamlit` command, with refusals that explain themselves and no address look-ups.

`mmpad app` runs this file, so that both hold before the first connection.
"""

from functools import lru_cache
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit import config, net_util
from streamlit.logger import get_logger
from streamlit.web.server.starlette import starlette_app, starlette_websocket

_HEALTH, _STREAM = "/_stcore/health", "/_stcore/stream"
_LONGEST_NAME = 253
_NO_UPGRADE = (
    "The page's WebSocket arrived as a plain request, so the page stays blank. Let the proxy use "
    "HTTP/1.1 and pass on the Upgrade and Connection headers."
)


def serve(arguments: list[str]) -> None:
    from streamlit.web.cli import main

    forbid_address_lookups()
    usual = starlette_app.create_streamlit_middleware
    setattr(starlette_app, usual.__name__, lambda: [Middleware(Gate), *usual()])
    # On Windows, Click would take the * of a host name for a pattern of files.
    main(arguments, prog_name="streamlit", windows_expand_args=False)


def forbid_address_lookups() -> None:
    """Streamlit asks an outside service for the public address when another site's page knocks."""
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


class Gate:
    """Streamlit refuses only the WebSocket, which leaves a blank page. Its rules are used here."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http" and scope["path"] in (_HEALTH, _under_base(_HEALTH)):
            # A container's probe knows neither the allowed names nor the base path.
            scope = {**scope, "path": _under_base(_HEALTH)}
        elif scope["type"] != "lifespan" and (reason := _refusal(scope)):
            _log_once(reason)
            answer = PlainTextResponse(reason, 403) if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)


def _refusal(scope: Scope) -> str | None:
    headers = Headers(scope=scope)
    host, origin = headers.get("host"), headers.get("origin")
    if not starlette_websocket.is_host_allowed(host):
        return _not_allowed("a request for the host", f"//{host or ''}")
    if scope["type"] == "websocket" and not starlette_websocket._is_origin_allowed(origin, host):
        return _not_allowed("a connection from a page at", origin or "")
    if scope["type"] == "http" and scope["path"] == _under_base(_STREAM):
        return _NO_UPGRADE
    return None


def _not_allowed(what: str, address: str) -> str:
    try:
        name = urlsplit(address).hostname or address
    except ValueError:
        name = address
    # The name is a stranger's text: it is quoted, and is no part of a command to be pasted.
    return (
        f"Refused {what} {name[:_LONGEST_NAME]!a}. If that is this dashboard's own name, "
        "start it with: mmpad app --allow-host NAME"
    )


def _under_base(path: str) -> str:
    base = config.get_option("server.baseUrlPath").strip("/")
    return f"/{base}{path}" if base else path


@lru_cache(256)  # a refused page tries again every few seconds
def _log_once(reason: str) -> None:
    get_logger("mmpad").warning("%s", reason)
