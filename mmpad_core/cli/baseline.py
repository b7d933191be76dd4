"""`mmpad baseline` learns normal behaviour from healthy files, and saves it."""

import argparse
import sys
from typing import BinaryIO

from mmpad_core.checking.file_names import as_inputs, find_files
from mmpad_core.cli.common import HEAD_BYTES, announce_compiling, read_input
from mmpad_core.cli.signals import interrupt_at_once, terminate_as_interrupt
from mmpad_core.cli.terminal import Notes, Progress, printable
from mmpad_core.data.errors import InputError
from mmpad_core.io.flags import add_read_flags
from mmpad_core.system.atomic import FileKind, atomic_writer, check_target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The baseline holds samples of the data. Share it as you would the data."
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="healthy files, folders or patterns")
    add("--out", required=True, metavar="BASELINE", help="the file to write")
    add("--force", action="store_true", help="let --out replace a file that is not a baseline")
    add(
        "--rows",
        type=_parse_rows,
        action="append",
        metavar="START:END",
        help="learn only from these rows of each file; repeat it for each stretch",
    )
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    files, notes = find_files(args.files), Notes()
    for problem in files.unmatched.values():
        raise InputError(problem)
    inputs, kind = (
        as_inputs(files.paths),
        None if args.force else FileKind("a baseline", _is_baseline),
    )
    check_target(args.out, inputs=inputs, replaces=kind)
    notes.show(*files.notes)
    with interrupt_at_once():
        parts = []
        for path in files.paths:
            try:
                parts.append(read_input(path, args))
            except InputError as error:
                raise InputError(f"{path}: " * (not files.single) + str(error)) from None
            notes.show(*parts[-1].notes)
        from mmpad_core.checking.baseline import Baseline, stretch_of

        if args.rows:
            parts = [stretch_of(part, *stretch) for part in parts for stretch in args.rows]
        announce_compiling()
        with Progress("Learning") as progress:
            baseline = Baseline(parts, progress=progress)
    notes.show(*baseline.notes)
    with terminate_as_interrupt(), atomic_writer(args.out, inputs=inputs, replaces=kind) as stream:
        stream.write(baseline.to_bytes())
    print(printable(f"{args.out}: {baseline.summary}"))
    return 0


def _is_baseline(stream: BinaryIO) -> bool:
    from mmpad_core.checking.storage import is_baseline  # slow to import, and seldom needed

    return is_baseline(stream.read(HEAD_BYTES))


def _parse_rows(text: str) -> tuple[int, int]:
    start, colon, end = text.partition(":")
    if not (colon and all(part.isdecimal() for part in (start, end) if part)):
        raise argparse.ArgumentTypeError(f"{text!r} is no range of rows such as 0:400")
    return int(start or 0), int(end or sys.maxsize)
