"""Posts to a server over HTTP, with back-off, and without ever showing its password."""

import base64
import http.client
import json
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from mmpad_core.data.errors import InputError

TIMEOUT, _LONGEST_PAUSE = 30.0, 60.0  # seconds
_MOST_BYTES = 2**28
# A password may hold any character, so all up to the last @ is taken for the credentials.
_ADDRESS = re.compile(r"(https?://)(?:(.*)@)?([\w.\[\]:-]+(?:/[^?#\s]*)?)", re.ASCII | re.DOTALL)


class Server:
    """An HTTP server. `address` has no credentials, and `trouble` is its last failure."""

    def __init__(self, name: str, given: str, note: Callable[..., None]) -> None:
        if not (match := _ADDRESS.fullmatch(given)):
            raise InputError(
                f"{name}'s address is not one. Give http://HOST:PORT, or http://USER:PASSWORD@HOST:PORT."
            )
        self.address, self.trouble = match[1] + match[3].rstrip("/"), ""
        self._name, self._note, self._credentials = name, note, match[2] or ""
        self._pause = self._next_try = 0.0

    def post(self, path: str, body: bytes, content_type: str, parse: Callable[[bytes], Any]) -> Any:
        """Return the parsed answer, or None if that failed or it is too early to try again."""
        if time.monotonic() < self._next_try:
            return None
        request = urllib.request.Request(self.address + path, body, {"Content-Type": content_type})
        token = base64.b64encode(unquote(self._credentials).encode()).decode()
        if token:
            request.add_unredirected_header("Authorization", f"Basic {token}")
        try:
            with _OPENER.open(request, timeout=TIMEOUT) as response:
                answer = parse(response.read(_MOST_BYTES))
        except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError) as error:
            cause, password = _failure_words(error), self._credentials.rpartition(":")[2]
            for secret in filter(None, (token, password, unquote(password))):
                cause = cause.replace(secret, "…")
            self.trouble = f"{self._name} at {self.address} {cause[:300].rstrip('.')}."
            self._pause = min(2 * self._pause or 1, _LONGEST_PAUSE)
            self._next_try = time.monotonic() + self._pause
            self._note(f"{self.trouble} It is tried again, and nothing is lost meanwhile.")
            return None
        if self.trouble:
            self._note(f"{self._name} at {self.address} answers again.")
        self.trouble, self._pause = "", 0
        return answer


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirected POST would lose its body, and might then seem to have worked."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


_OPENER = urllib.request.build_opener(_NoRedirect)


def _failure_words(error: Exception) -> str:
    """Return why a request failed, in words that follow the server's name."""
    if isinstance(error, urllib.error.HTTPError):
        try:
            return f"answered {error.code}: {json.loads(error.read(2**16))['error']}"
        except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError):
            return f"answered {error.code} {error.reason}"
    if isinstance(error, OSError | http.client.HTTPException):
        return f"does not answer: {getattr(error, 'reason', error)}"
    return "sent something other than was asked for. Check the address"
