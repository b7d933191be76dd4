"""`mmpad baseline`: learn normal from healthy files, and save it."""

import argparse
import sys

from mmpad_core.checking.names import STANDARD_INPUT, as_inputs, find_files
from mmpad_core.cli.outputs import BASELINE
from mmpad_core.cli.signals import interrupt_at_once, terminate_as_interrupt
from mmpad_core.cli.terminal import Notes, Progress, inert, tell
from mmpad_core.data.errors import InputError
from mmpad_core.io.flags import add_read_flags, read_overrides
from mmpad_core.system.atomic import atomic_writer, check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The baseline holds samples of the data. Share it as you would the data."
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="healthy files, folders or patterns")
    add("--out", required=True, metavar="BASELINE", help="the file to write")
    add("--force", action="store_true", help="let --out replace a file that is not a baseline")
    add(
        "--rows",
        type=_stretch,
        action="append",
        metavar="START:END",
        help="learn only from these rows of each file; repeat it for each stretch",
    )
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    files, notes = find_files(args.files), Notes()
    for problem in files.unmatched.values():
        raise InputError(problem)
    inputs, kind = as_inputs(files.paths), None if args.force else BASELINE
    check_target(args.out, inputs=inputs, replaces=kind)
    notes.tell(*files.notes)
    with interrupt_at_once():
        from mmpad_core.io.reader import read_series

        parts = []
        for path in files.paths:
            try:
                source = sys.stdin.buffer if path == STANDARD_INPUT else path
                parts.append(read_series(source, **read_overrides(args)))
            except InputError as error:
                raise InputError(f"{path}: " * (not files.single) + str(error)) from None
            notes.tell(*parts[-1].notes)
        from mmpad_core.checking.baseline import Baseline, stretch_of
        from mmpad_core.engine.backend import kernels_ready

        if args.rows:
            parts = [stretch_of(part, *stretch) for part in parts for stretch in args.rows]
        if not kernels_ready():
            tell("Compiling for this processor, which happens once.")
        with Progress("Learning") as progress:
            baseline = Baseline(parts, progress=progress)
    notes.tell(*baseline.notes)
    with terminate_as_interrupt(), atomic_writer(args.out, inputs=inputs, replaces=kind) as stream:
        stream.write(baseline.to_bytes())
    print(inert(f"{args.out}: {baseline.summary}"))
    return 0


def _stretch(text: str) -> tuple[int, int]:
    start, colon, end = text.partition(":")
    if not (colon and all(part.isdecimal() for part in (start, end) if part)):
        raise argparse.ArgumentTypeError(f"{text!r} is no range of rows such as 0:400")
    return int(start or 0), int(end or sys.maxsize)
