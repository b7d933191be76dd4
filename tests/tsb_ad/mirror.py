"""A web server on loopback that stands in for the download hosts, faults included."""

import socket
import threading
import zlib
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def closed_port():
    """A port of ours that was just given up, so connecting to it is refused."""
    with socket.socket() as opened:
        opened.bind(("127.0.0.1", 0))
        return opened.getsockname()[1]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.lstrip("/")
        server.requests.append((name, self.headers.get("Range")))
        fault = server.faults[name].pop(0) if server.faults[name] else None
        if self.headers["User-Agent"].startswith("Python"):
            return self.send_error(403)
        if isinstance(fault, int) or name not in server.files:
            return self.send_error(fault or 404)
        body = fault if isinstance(fault, bytes) else server.files[name]
        tag, start = f'"{zlib.crc32(body)}"', 0
        if server.ranges and self.headers.get("If-Range") == tag:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(body):
                return self.send_error(416)
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        if server.ranges:
            self.send_header("Accept-Ranges", "bytes")
            self.send_header("ETag", tag)
        if fault != "cut, unsized":
            self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        rest = body[start:]
        if isinstance(fault, str):  # the first half, up to the end of a line
            rest = rest[: rest.rfind(b"\n", 0, len(rest) // 2) + 1]
        self.wfile.write(rest)
        if fault == "stall":
            server.closing.wait(30)

    def log_message(self, *_):
        pass


@contextmanager
def serving(files):
    """`faults[name]` lists what the next requests meet: a status, other bytes, or a word above."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.faults, server.requests = dict(files), defaultdict(list), []
        server.ranges, server.closing = True, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
