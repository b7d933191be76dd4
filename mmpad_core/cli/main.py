"""The entry point runs a subcommand, and turns its errors into messages and exit codes."""

import argparse
import atexit
import gc
import os
import re
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from mmpad_core.cli.streams import guarded_streams, is_closed_pipe, prepare_streams
from mmpad_core.cli.terminal import print_err
from mmpad_core.data.errors import InputError

# Each is a module of this package with add_arguments(parser) and run(args) -> int.
_COMMANDS = {
    "app": "open the dashboard",
    "check": "list what stands out in one file or many, or say that nothing does",
    "baseline": "learn normal from healthy files, to check others against it",
    "watch": "follow a file, a folder, a pipe or Prometheus, and speak once for each incident",
    "find": "list the stretches that are like a given one",
    "detect": "score every row of a file, with the detector and settings of your choice",
    "fetch": "download the TSB-AD benchmark",
    "bench": "score a TSB-AD split or a folder of labelled series",
    "submission": "write the files for submitting MultiView to TSB-AD's leaderboard",
}
BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, PIPE_CLOSED = 2, 70, 130, 141
_OBJECTS_PER_COLLECTION = 30_000
# How a tight `ulimit -v` shows itself, where it is no MemoryError.
_NO_MEMORY = "can't start new thread|failed to map segment|Cannot allocate memory"


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else list(argv)
    if argv is None:
        # Searching the libraries' objects for cycles, as they load and at the exit, takes 0.5 s.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
        # After each call, BLAS's threads spin on the cores that ours need.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator reserves a gigabyte at once, which counts against `ulimit -v`.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    prepare_streams()
    with guarded_streams():
        return _run_command(arguments)


def _run_command(arguments: list[str]) -> int:
    try:
        parser = _parser(arguments[0] if arguments else None)
        if not arguments:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        try:
            args = parser.parse_args(arguments)
        finally:
            sys.stdout.flush()  # --help and --version exit from within
        code: int = args.run(args)
        sys.stdout.flush()
        return code
    except InputError as error:
        print_err(f"mmpad: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        print_err("mmpad: Interrupted.")
        return INTERRUPTED
    except Exception as error:
        if is_closed_pipe(error):
            return PIPE_CLOSED
        if _is_out_of_memory(error):
            print_err(
                "mmpad: Memory ran out. Use fewer rows or channels, or allow the process more."
            )
            return BAD_INPUT
        # Uncaught, it would exit with 1, by which `check` says that it found events.
        traceback.print_exc()
        return INTERNAL_ERROR


def _is_out_of_memory(error: Exception) -> bool:
    if isinstance(error, (RuntimeError, ImportError, OSError)):
        return bool(re.search(_NO_MEMORY, f"{error} {error.__context__}"))
    return isinstance(error, MemoryError)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    """Return the argument parser, with the flags of the `chosen` subcommand only."""
    parser = argparse.ArgumentParser(
        prog="mmpad", description="Find and understand anomalies in time series."
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name == chosen:  # the others' imports would only slow the start
            module = import_module(f"mmpad_core.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


class _ShowVersion(argparse.Action):
    """This works like argparse's version action, but looks the version up only when asked."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"mmpad {version('mmpad-explorer')}")
        parser.exit()


if __name__ == "__main__":
    sys.exit(main())
