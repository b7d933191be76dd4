"""`mmpad watch` follows a source, and prints a line when an incident opens or closes."""

from __future__ import annotations

import argparse
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cachetools import TTLCache

from mmpad_core.checking.file_names import STANDARD_INPUT
from mmpad_core.cli.common import SENSITIVITIES
from mmpad_core.cli.signals import terminate_as_interrupt
from mmpad_core.cli.terminal import print_err, printable
from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import as_step
from mmpad_core.io.flags import add_read_flags, read_overrides
from mmpad_core.io.options import ReadOptions, as_name_list
from mmpad_core.system.locking import exclusive_lock

if TYPE_CHECKING:
    from mmpad_core.live.incidents import Alert
    from mmpad_core.live.watch import Source

OPENED, TROUBLE = 1, 2
_PAUSE = 1.0  # seconds between polls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With --once, the exit code is 1 if an incident opened, "
        "2 for bad input or a server in trouble, and otherwise 0."
    )
    add = parser.add_argument
    add("source", metavar="SOURCE", help="a file, a folder, Prometheus's address, or - for a pipe")
    add("--state", required=True, metavar="FILE", help="where the watch keeps what it knows")
    add("--baseline", help="measure against this file from mmpad baseline, and learn nothing")
    add("--sensitivity", choices=SENSITIVITIES, default="normal", help="default: normal")
    add("--once", action="store_true", help="take what is new, and exit")
    add("--json", action="store_true", help="print one line of JSON for each alert")
    add("--query", metavar="PROMQL", help="what to ask Prometheus, once for each --step")
    add("--alertmanager", metavar="URL", help="send the incidents there too")
    add(
        "--silence",
        metavar="TIME",
        help="so long without a row is an incident (default: five steps)",
    )
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    from mmpad_core.live.state import check_path

    check_path(path := Path(os.path.realpath(os.path.expanduser(args.state))))
    refusal = f"is using {args.state}. Stop it, or name another state."
    with exclusive_lock(Path(f"{path}.lock"), "Another watch", refusal), terminate_as_interrupt():
        return _watch(args, path)


def _watch(args: argparse.Namespace, path: Path) -> int:
    """Poll the source and print alerts until it ends, and return the exit code."""
    from mmpad_core.live.alertmanager import Alertmanager
    from mmpad_core.live.files import Pipe
    from mmpad_core.live.incidents import OPEN
    from mmpad_core.live.monitor import Monitor
    from mmpad_core.live.prometheus import Prometheus
    from mmpad_core.live.watch import Watch

    told: TTLCache[str, bool] = TTLCache(1000, 3600)  # a note is repeated hourly at most
    opened = False
    overrides = read_overrides(args)
    options, patience = ReadOptions(**overrides), _parse_seconds(args.silence, "--silence")

    def note(*notes: str) -> None:
        for one in notes:
            if one not in told:
                told[one] = True
                monitor.note(one)
                print_err(f"Note: {one}")

    def print_alert(alert: Alert) -> None:
        nonlocal opened
        opened |= alert.state == OPEN
        print(json.dumps(alert.record()) if args.json else printable(alert.line()), flush=True)

    source, name = _open_source(args, overrides, note)
    outlet = (
        Alertmanager(args.alertmanager, path.stem, args.once, note) if args.alertmanager else None
    )
    if path.exists() and path.stat().st_size:
        monitor = Monitor.load(path)
        monitor.use(args.baseline, args.sensitivity)
    else:
        monitor = Monitor(args.baseline, args.sensitivity)
    state = monitor.state
    state.patience = patience
    state.counters, state.angles = (
        None if one is None else tuple(as_name_list(one))
        for one in (options.counters, options.angles)
    )
    watch = Watch(path, monitor, source, name, print_alert, note, outlet)
    note(*monitor.new_notes)
    server = source.server if isinstance(source, Prometheus) else None
    pipe = source if isinstance(source, Pipe) else None
    while True:
        try:
            watch.poll(lambda: not (server and server.trouble))
        except OSError as error:
            if error.filename is None:  # the error is not about the source
                raise
            if args.once:
                raise InputError(
                    f"{error.filename} cannot be read: {error.strerror}. Check its permissions."
                ) from None
            note(f"{error.filename} cannot be read just now: {error.strerror}.")
        if pipe.has_ended if pipe else args.once:
            is_trouble = (server and server.trouble) or (outlet and outlet.server.trouble)
            return OPENED if opened and args.once else TROUBLE if is_trouble else 0
        time.sleep(_PAUSE / 10 if pipe else _PAUSE)


def _open_source(
    args: argparse.Namespace, overrides: dict[str, Any], note: Callable[..., None]
) -> tuple[Source, str]:
    """Return the source, and its name without any password."""
    from mmpad_core.live.files import File, Folder, Pipe, Reader
    from mmpad_core.live.prometheus import Prometheus

    path, reader = Path(os.path.abspath(os.path.expanduser(args.source))), Reader(overrides, note)
    if args.query or "://" in args.source:
        if not (args.query and args.step):
            raise InputError(
                "An address is taken for Prometheus's. Give both --query and --step, such as 1min."
            )
        step = _parse_seconds(args.step, "--step")
        source = Prometheus(args.source, args.query, step, note)
        return source, f"{args.query} at {source.server.address}, every {step:g} s"
    if args.source == STANDARD_INPUT:
        # A copy, since Python cannot exit while a thread waits in `sys.stdin`.
        return Pipe(open(os.dup(sys.stdin.fileno()), "rb"), reader), "standard input"
    if not (path.is_dir() or path.is_file() or (os.path.exists(args.state) and not path.exists())):
        shown = args.source.rpartition("@")[2]  # it may be an address that lacks its scheme
        raise InputError(f"{shown} is no file or folder. Check the name, or give - for a pipe.")
    return (Folder if path.is_dir() else File)(path, reader), str(path)


def _parse_seconds(given: str | None, flag: str) -> float:
    try:
        return as_step(given) or 0
    except InputError:
        raise InputError(
            f"{flag} is {given!r}. Give a length of time, such as 30s, 10min or 1d."
        ) from None
