"""`mmpad find` lists the stretches that are like a given one, closest first."""

from __future__ import annotations

import argparse
import json
import os
from typing import TYPE_CHECKING, Any

from mmpad_core.checking.file_names import find_files, one_file
from mmpad_core.cli.common import read_input
from mmpad_core.cli.signals import interrupt_at_once
from mmpad_core.cli.terminal import Notes, Progress, print_err, printable
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, in_words
from mmpad_core.io.flags import add_read_flags

if TYPE_CHECKING:
    from mmpad_core.data.axis import TimeAxis
    from mmpad_core.search.finding import Match

NONE_FOUND, BAD_FILE = 1, 2
_LISTED = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit code is 0 for matches, 1 if there is none and 2 for bad input."
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="tables, folders or patterns to search")
    add(
        "--like",
        required=True,
        type=_parse_stretch,
        metavar="FILE:START:END",
        help="the rows to look for, from 0 and with the end exclusive",
    )
    add("--by", choices=("shape", "values"), default="shape", help="default: shape")
    add("--closest", type=int, metavar="N", help="list this many, whether they are alike or not")
    add("--json", action="store_true", help="print one line of JSON for each match")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    files, (name, start, end), notes = find_files(args.files), args.like, Notes()
    for problem in files.unmatched.values():
        raise InputError(problem)
    notes.show(*files.notes)
    with interrupt_at_once():
        name = one_file(name)
        own = read_input(name, args)
        notes.show(*own.notes)
        from mmpad_core.data.axis import TimeAxis
        from mmpad_core.search.finding import Query, ranked

        span = start, len(own) if end is None else end
        query, found, axes = Query.of(own, span, None, args.by), [], {}
        with Progress("Searching") as progress:
            for at, path in enumerate(files.paths):
                progress(at / len(files.paths))
                try:
                    is_own = os.path.realpath(path) == os.path.realpath(name)
                    series = own if is_own else read_input(path, args)
                    found.append(query.search(series, at))
                except InputError as error:
                    progress.clear()
                    print_err(f"mmpad: {path}: {error}")
                    continue
                notes.show(*(f"{path}: {doubt}" for doubt in series.doubts if series is not own))
                axes[at] = TimeAxis.of(series), series.time
        matches = ranked(query, found, args.closest)
    if args.json:
        for match in matches:
            _, time = axes[match.source]
            print(json.dumps(_match_record(match, files.paths[match.source], time)))
    elif axes:
        asked = f"{name}, {TimeAxis.of(own).describe(span)}"
        asked += f", in {in_words(query.layout.channels, 3)}" * (len(own.channels) > 1)
        print(printable(_heading(matches, asked, len(axes), args.closest)))
        for rank, match in enumerate(matches[:_LISTED], start=1):
            axis, _ = axes[match.source]
            print(printable(_match_line(rank, match, files.paths[match.source], axis)))
        if len(matches) > _LISTED:
            print(f"and {len(matches) - _LISTED:,} more; --json lists them all")
    return BAD_FILE if len(axes) < len(files.paths) else 0 if matches else NONE_FOUND


def _heading(matches: list[Match], asked: str, files: int, closest: int | None) -> str:
    searched = f" in {counted(files, 'file')}" * (files > 1)
    if not matches:
        return f"Nothing{searched} is clearly like {asked}. --closest 5 lists the nearest."
    if closest:
        return f"The {len(matches):,} closest{searched} to {asked}:"
    stretches = "1 stretch" if len(matches) == 1 else f"{len(matches):,} stretches"
    return f"{stretches}{searched} like {asked}:"


def _match_line(rank: int, match: Match, path: str, axis: TimeAxis) -> str:
    when = f"  {axis.describe(match.span)}" * (axis.times is not None)
    return f"{rank:>2}. {match.distance:.2f}  {path}:{match.start}:{match.end}{when}"


def _match_record(match: Match, path: str, time: Any) -> dict[str, Any]:
    record = {"file": path, "start": match.start, "end": match.end}
    rows = {} if time is None else {"start_time": match.start, "last_time": match.end - 1}
    times = {key: time[row].isoformat() for key, row in rows.items()}
    return record | {"distance": match.distance, "channels": match.channels} | times


def _parse_stretch(text: str) -> tuple[str, int, int | None]:
    name, *rows = text.rsplit(":", 2)
    if len(rows) < 2 or not name or not all(part.isdecimal() for part in rows if part):
        raise argparse.ArgumentTypeError(f"{text!r} is no stretch such as pump.csv:1543:1569")
    return os.path.expanduser(name), int(rows[0] or 0), int(rows[1]) if rows[1] else None
