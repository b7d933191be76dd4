"""`mmpad check` prints a summary line and the events. Its exit code says if there are any."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import closing
from itertools import chain, starmap
from typing import TYPE_CHECKING

from mmpad_core.checking.file_names import STANDARD_INPUT, Files, find_files
from mmpad_core.cli.common import SENSITIVITIES, announce_compiling, read_input
from mmpad_core.cli.signals import interrupt_at_once
from mmpad_core.cli.terminal import Notes, Progress, print_err, printable
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.io.flags import add_read_flags, read_overrides
from mmpad_core.results.severity import format_severity

if TYPE_CHECKING:
    from mmpad_core.checking.answer import Answer
    from mmpad_core.checking.baseline import Baseline, Examples
    from mmpad_core.checking.many import FileSummary
    from mmpad_core.detectors.settings import Settings

EVENTS_FOUND, BAD_FILE = 1, 2
_EVENTS_LISTED = 20
_WIDEST_NAME = 60
_NOTES_KEPT = 200  # distinct notes, when many files are checked


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit code is 0 if nothing stands out, 1 for events and 2 for bad input."
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="+",
        help='tables, folders, or patterns such as "runs/**/*.csv"; - for standard input',
    )
    add("--baseline", help="measure against this file from mmpad baseline, not against itself")
    add("--sensitivity", choices=SENSITIVITIES, default="normal", help="default: normal")
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--window", type=int, metavar="M", help="of the shape view, in rows (default: inferred)")
    add("--k", type=int, help="matches that make a shape normal (default: 5; in a baseline: 1)")
    add("--dims", type=float, metavar="D", help="d*: the least channels in an event (default: 1)")
    add("--threads", type=int, metavar="N", help="default: all")
    add("--scheduler", metavar="ADDRESS", help="spread the files over this Dask cluster")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    files = find_files(args.files)
    if not files.paths:
        raise InputError(" ".join([*files.unmatched.values(), *files.notes]))
    with interrupt_at_once():
        return _check_one(files.paths[0], args) if files.single else _check_many(files, args)


def _baseline_and_settings(
    args: argparse.Namespace, notes: Notes
) -> tuple[Baseline | Examples | None, Settings]:
    from mmpad_core.checking.single import load_and_validate
    from mmpad_core.detectors.settings import Settings

    settings = Settings.from_options(vars(args), method="multiview")
    baseline = load_and_validate(args.baseline, settings, args.sensitivity)
    notes.show(*(baseline.warnings if baseline else ()))
    if not settings.scheduler:
        announce_compiling()
    return baseline, settings


def _check_one(path: str, args: argparse.Namespace) -> int:
    notes = Notes()
    series = read_input(path, args)
    notes.show(*series.notes)
    # Imported late, so that a bad file is refused without waiting for Numba to load.
    from mmpad_core.checking.single import check_series

    baseline, settings = _baseline_and_settings(args, notes)
    with Progress("Checking") as progress:
        found = check_series(series, baseline, settings, args.sensitivity, progress)
    notes.show(*found.notes)
    if args.json:
        print(json.dumps(found.record(), allow_nan=False))
    else:
        print("\n".join(map(printable, _answer_lines(found))))
    return EVENTS_FOUND if found.events else 0


def _check_many(files: Files, args: argparse.Namespace) -> int:
    from mmpad_core.checking.many import Outcome, check_many

    told = Notes()
    told.show(*files.notes)
    baseline, settings = _baseline_and_settings(args, told)
    given = [(p, sys.stdin.buffer.read if p == STANDARD_INPUT else p) for p in files.paths]
    rows, notes = [], dict[str, tuple[str, int]]()
    with Progress(f"Checking {counted(len(given), 'file')}") as progress:
        outcomes = check_many(
            given,
            baseline,
            settings,
            args.sensitivity,
            reading=read_overrides(args),
            progress=progress,
        )
        with closing(outcomes):
            for outcome in chain(starmap(Outcome.failed, files.unmatched.items()), outcomes):
                rows.append(line := outcome.line)
                if line.events is None:
                    progress.clear()
                    print_err(f"mmpad: {line.name}: {line.summary}")
                if args.json:
                    print(json.dumps(outcome.record, allow_nan=False), flush=True)
                    continue
                for note in outcome.notes:
                    if note in notes or len(notes) < _NOTES_KEPT * (1 + note.startswith("Warning")):
                        first, count = notes.get(note, (line.name, 0))
                        notes[note] = first, count + 1
    for note, (first, count) in notes.items():
        if note not in told:
            print_err(f"Note on {first}{f' and {count - 1:,} more' * (count > 1)}: {note}")
    if len(notes) >= _NOTES_KEPT:
        print_err("There may be more notes; --json lists them all.")
    if not args.json:
        print("\n".join(_files_table(rows)))
    if any(line.events is None for line in rows):
        return BAD_FILE
    return EVENTS_FOUND if any(line.events for line in rows) else 0


def _files_table(rows: list[FileSummary]) -> list[str]:
    """Return the text lines of a table with a row for each checked file, worst first."""
    from mmpad_core.checking.many import tally, worst_first

    width = min(max(len("file"), *(len(printable(line.name)) for line in rows)), _WIDEST_NAME)
    result = [tally(rows), "", f"{'grade':7}  severity  {'file':{width}}  answer"]
    for line in worst_first(rows):
        severity = format_severity(line.severity) if line.events else ""
        name, answer = printable(line.name), printable(line.summary)
        result.append(f"{line.grade or '-':7}  {severity:>8}  {name:{width}}  {answer}")
    return result


def _answer_lines(found: Answer) -> list[str]:
    """Return one file's summary and events as lines of text."""
    from mmpad_core.data.axis import TimeAxis

    result, axis = [f"{found.series.name}: {found.summary}"], TimeAxis.of(found.series)
    for rank, event in enumerate(found.events[:_EVENTS_LISTED], start=1):
        heading = f"{event.grade} ({format_severity(event.severity)}), {axis.describe(event.span)}"
        result += ["", f"{rank:>2}. {heading}", f"    {event.reason}"]
    if (more := len(found.events) - _EVENTS_LISTED) > 0:
        result += ["", f"and {more:,} more; --json lists them all"]
    if miss := found.nearest_miss:
        severity = format_severity(miss.severity)
        result.append(f"    {miss.reason} (severity {severity}; an event needs {found.bar:g})")
    return result
