"""`mmpad app`: start the dashboard."""

import argparse
import ipaddress
import os
import socket
import subprocess
import sys

from mmpad_core.errors import InputError

_LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"]

# An installed command has no .streamlit/config.toml to read; a test keeps the two equal.
SETTINGS: dict[str, object] = {
    "server.address": "127.0.0.1",
    "server.allowedHosts": _LOOPBACK_NAMES,
    "server.showEmailPrompt": False,
    "server.maxUploadSize": 1000,
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "type",
    "client.showErrorLinks": "false",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # a full collection after each slider move takes 0.1 s
    "theme.baseFontSize": 15,
    "theme.baseRadius": "0.45rem",
    "theme.showSidebarBorder": True,
    "theme.light.primaryColor": "#1B6FB0",
    "theme.light.textColor": "#1F2733",
    "theme.light.secondaryBackgroundColor": "#F2F5F9",
    "theme.dark.primaryColor": "#3D93D6",
    "theme.dark.backgroundColor": "#11161E",
    "theme.dark.secondaryBackgroundColor": "#1C2430",
}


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


def run(args: argparse.Namespace) -> int:
    _check_address(args.host, args.port)
    if not _is_loopback(args.host):
        print(
            f"Listening on {args.host}: anyone who can reach this machine can use the dashboard.",
            file=sys.stderr,
            flush=True,
        )
    command = server_command(args.host, args.port)
    if os.name == "posix":
        os.execv(command[0], command)  # signals then reach the server itself
    return subprocess.call(command)


def server_command(host: str, port: int | None) -> list[str]:
    from mmpad_core.paths import dashboard_dir

    settings = {**SETTINGS, "server.address": host, "server.allowedHosts": _allowed_hosts(host)}
    if port is not None:
        settings["server.port"] = port
    flags = [
        f"--{name}={item}"
        for name, value in settings.items()
        for item in (value if isinstance(value, list) else [value])
    ]
    folder = dashboard_dir()
    # -P keeps the launcher's neighbours from shadowing modules of the same name.
    launcher = [sys.executable, "-P", str(folder / "pages" / "parts" / "serve.py")]
    return [*launcher, "run", str(folder / "app.py"), *flags]


def _allowed_hosts(host: str) -> list[str]:
    if not _is_loopback(host):
        return ["*"]  # visitors may know this machine by any name
    return list(dict.fromkeys([*_LOOPBACK_NAMES, host]))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_address(host: str, port: int | None) -> None:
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
