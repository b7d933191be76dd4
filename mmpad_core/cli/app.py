"""`mmpad app` starts the dashboard."""

import argparse
import ipaddress
import os
import re
import runpy
import socket
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from mmpad_core.cli.streams import output_as_log
from mmpad_core.data.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="port to listen on (default: 8501 or the next free)"
    )
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="address to listen on (default: 127.0.0.1, this machine only); there is no login",
    )
    parser.add_argument(
        "--watch",
        action="append",
        default=[],
        metavar="STATE",
        help="show this state of mmpad watch to every visitor; repeat it for more",
    )
    add = parser.add_argument_group("behind a proxy").add_argument
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that visitors type, or *.example.org; repeat it for more. Others are refused",
    )
    add("--base-path", default="", metavar="PATH", help="serve under this path, such as /mmpad")
    add = parser.add_argument_group(
        "the workspace", "Files, settings and verdicts are kept in the folder MMPAD_WORKSPACE."
    ).add_argument
    add("--keep-nothing", action="store_true", help="write and read no workspace")
    add("--quota", metavar="MB", help="the most that is kept for one visitor (default: 2000)")


def run(args: argparse.Namespace) -> int:
    from mmpad_core.review.workspace import quota_bytes
    from mmpad_core.system.paths import dashboard_dir

    arguments = server_arguments(args.host, args.port, args.allow_host, args.base_path)
    _check_address(args.host, args.port)
    if args.keep_nothing:
        os.environ["MMPAD_KEEP_NOTHING"] = "1"
    if args.quota is not None:
        os.environ["MMPAD_QUOTA_MB"] = args.quota
    if args.watch:
        paths = (os.path.abspath(os.path.expanduser(one)) for one in args.watch)
        os.environ["MMPAD_WATCHES"] = os.pathsep.join(paths)
    quota_bytes()  # a bad quota is refused here, and not on every page
    if not _is_loopback(args.host):
        remedy = "" if args.allow_host else " Any host name is accepted; --allow-host limits them."
        print(
            f"Listening on {args.host}: anyone who can reach this machine can use the dashboard."
            f"{remedy}",
            file=sys.stderr,
            flush=True,
        )
    # In this process, so that on every system a signal reaches the server and leaves no child.
    with output_as_log():
        runpy.run_path(str(dashboard_dir() / "pages" / "frame" / "serve.py"))["serve"](arguments)
    return 0


def server_arguments(
    host: str, port: int | None, allowed: Sequence[str] = (), base_path: str = ""
) -> list[str]:
    """Return the arguments of the `streamlit` command that serves the dashboard."""
    from mmpad_core.system.paths import dashboard_dir

    folder = dashboard_dir()
    # Streamlit reads this file only where it is started, and the command is run from anywhere.
    settings = tomllib.loads((folder / ".streamlit" / "config.toml").read_text("utf-8"))
    server, names = settings["server"], [_normalise_host(name) for name in allowed]
    # Unless names are given, visitors from elsewhere may know this machine by any.
    hosts = {*server["allowedHosts"], host, *names} if names or _is_loopback(host) else {"*"}
    server |= {
        "address": host,
        "port": port or [],
        "allowedHosts": sorted(hosts),
        # A proxy may pass on a Host of its own, or drop its port: then the Origin differs from it.
        "corsAllowedOrigins": [f"[{name}]" if ":" in name else name for name in names],
        "baseUrlPath": _normalise_base_path(base_path) or [],
    }
    return ["run", str(folder / "app.py"), *_as_flags(settings)]


def _normalise_host(given: str) -> str:
    """Validate an --allow-host name, and return it as a browser would send it."""
    name = given.strip().lower().rstrip(".")
    with suppress(ValueError):
        return str(ipaddress.ip_address(name.strip("[]")))
    with suppress(UnicodeError):
        name = name.encode("idna").decode()
    if not re.fullmatch(r"\*|(\*\.)?[\w-]+(\.[\w-]+)*", name, re.ASCII):
        raise InputError(
            f"--allow-host takes one name, such as tools.example.org, not {given!r}. "
            "Leave out any scheme, port and path."
        )
    return name


def _normalise_base_path(given: str) -> str:
    path = given.strip("/")
    if path and not all(
        re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in path.split("/")
    ):
        raise InputError(
            f"--base-path takes a path such as /mmpad or /tools/mmpad, not {given!r}. "
            "Use letters, digits and . _ ~ - between the slashes."
        )
    return path


def _as_flags(table: dict[str, Any], prefix: str = "--") -> Iterator[str]:
    """Yield a nested table of Streamlit settings as --section.name=value flags."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _as_flags(value, f"{prefix}{name}.")
        else:
            yield from (f"{prefix}{name}={v}" for v in (value if type(value) is list else [value]))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_address(host: str, port: int | None) -> None:
    """Raise `InputError` unless a server can listen on this host and port."""
    if not host.strip():
        raise InputError("--host is empty. Give an address, or leave it out for this machine only.")
    if port is not None and not 1 <= port <= 65535:
        raise InputError(f"--port must be between 1 and 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        reason = (error.strerror or str(error)).split(" (while")[0]
        where = host if port is None else f"{host}, port {port}"
        raise InputError(
            f"Cannot listen on {where}: {reason}. Choose another --port or --host."
        ) from error
