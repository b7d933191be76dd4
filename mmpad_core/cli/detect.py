"""`mmpad detect` reads a file, scores it, and prints its events."""

from __future__ import annotations

import argparse
import csv
import io
import json
import math
from typing import TYPE_CHECKING, Any, BinaryIO

from mmpad_core.checking.file_names import as_inputs, one_file
from mmpad_core.cli.common import HEAD_BYTES, announce_compiling, read_input
from mmpad_core.cli.signals import interrupt_at_once, terminate_as_interrupt
from mmpad_core.cli.terminal import Notes, Progress, printable
from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.io.flags import add_read_flags, read_overrides
from mmpad_core.io.names import SCORE_COLUMNS
from mmpad_core.system.atomic import FileKind, atomic_writer, check_target

if TYPE_CHECKING:
    from mmpad_core.data.reference import Reference
    from mmpad_core.data.series import Series
    from mmpad_core.results.detection import Detection

_EVENTS_LISTED = 20
_CHANNELS_LISTED = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or other text, Excel, Parquet, JSON, .mat or .npy; - for standard input",
    )
    add = parser.add_argument_group("the result").add_argument
    add("--out", metavar="CSV", help="write the score of every input row")
    add("--force", action="store_true", help="let --out replace a file that is not a scores export")
    add("--json", action="store_true", help="print the events as JSON")
    add(
        "--threshold", type=_parse_score, metavar="T", help="from 0 to 1 (default: from the scores)"
    )

    group = parser.add_argument_group("the detector")
    add = group.add_argument
    add("--method", choices=("mmpad", "multiview"), default="mmpad", help="default: mmpad")
    add("--window", type=int, metavar="M", help="in rows (default: inferred from the period)")
    add("--k", type=int, help="score against the k-th neighbour, to find repeated anomalies")
    add("--dims", type=float, metavar="D", help="d*: how many channels must differ, or a fraction")
    add("--preset", choices=("paper", "paper-rank"), help="the paper's k and d*, where not given")
    add("--whiten", action="store_true", help="decorrelate the channels first (PCA whitening)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--reference", metavar="FILE", help="compare with this known-normal series")
    add(
        "--reference-rows", type=_parse_rows, metavar="START:END", help="or with these rows of FILE"
    )

    add = parser.add_argument_group("where it runs").add_argument
    add("--backend", choices=("auto", "cpu", "gpu"), default="auto", help="default: auto")
    add("--threads", type=int, metavar="N", help="default: all")
    add("--scheduler", metavar="ADDRESS", help="spread the rows over this Dask cluster")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    args.file, args.reference = one_file(args.file), args.reference and one_file(args.reference)
    inputs = as_inputs(path for path in (args.file, args.reference) if path is not None)
    kind = None if args.force else FileKind("a scores export", _is_scores_export)
    if args.out is not None:
        check_target(args.out, inputs=inputs, replaces=kind)

    with interrupt_at_once():
        from mmpad_core.data.axis import TimeAxis
        from mmpad_core.results.export import detection_record, score_blocks

        notes = Notes()
        series = read_input(args.file, args)
        notes.show(*series.notes)
        found = _detect(series, _reference(series, args), args, notes)
        notes.show(*found.notes)
        with Progress("Explaining") as progress:
            shown = found.explained(None if args.json else _EVENTS_LISTED, progress)
        if hint := found.hidden_hint(TimeAxis(len(series)), series.channels):
            notes.show(f"{hint} Run again with --dims 1.")

    if args.out is not None:
        writer = atomic_writer(args.out, inputs=inputs, replaces=kind)
        with terminate_as_interrupt(), writer as stream:
            for block in score_blocks(series, found.scores, found.ranked):
                stream.write(block)
    result = detection_record(found, shown) | {"notes": notes}
    if args.json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print("\n".join(map(printable, _summary_lines(result, found.summary, len(found.ranked)))))
    return 0


def _is_scores_export(stream: BinaryIO) -> bool:
    # A column after these two was added by someone, and would be lost.
    lines = io.StringIO(stream.read(HEAD_BYTES).decode("utf-8-sig", "replace"), newline="")
    try:
        return tuple(next(csv.reader(lines), [])[-len(SCORE_COLUMNS) :]) == SCORE_COLUMNS
    except csv.Error:
        return False


def _reference(series: Series, args: argparse.Namespace) -> Reference | None:
    """Return the known-normal data that --reference or --reference-rows names, if any."""
    from mmpad_core.data.reference import Reference
    from mmpad_core.io.reference import read_reference

    if args.reference is not None:
        return Reference.of(read_reference(args.reference, **read_overrides(args)), series)
    if args.reference_rows is None:
        return None
    start, end = args.reference_rows
    if start >= len(series) or (end or 0) > len(series):
        raise InputError(
            f"--reference-rows lies outside the series. Choose rows within 0:{len(series)}."
        )
    return Reference.stretch(series, start, end or len(series))


def _detect(
    series: Series, reference: Reference | None, args: argparse.Namespace, notes: Notes
) -> Detection:
    """Fit the chosen detector and score the series, printing notes and progress."""
    # Imported late, so that a bad file is refused without waiting for Numba to load.
    from mmpad_core.detectors.analyse import fit, plan, score
    from mmpad_core.detectors.settings import Settings
    from mmpad_core.results.detection import Detection, input_notes
    from mmpad_core.results.evidence import Evidence

    notes.show(*input_notes(series, reference))
    if args.preset and args.method != "mmpad":
        raise InputError(
            "--preset holds the paper's settings for MMPAD. Use --k and --dims instead."
        )
    planned = plan(fit(series, Settings.from_options(vars(args), all_levels=False), reference))
    # Before the wait, while a poor window or a downsampling can still be put right.
    notes.show(*planned.notes)
    announce_compiling()
    with Progress("Scoring") as progress:
        return Detection(series, reference, Evidence(score(planned, progress)), args.threshold)


def _summary_lines(result: dict[str, Any], summary: str, found: int) -> list[str]:
    """Return the heading and the table of events as lines of text."""
    records = result["events"]
    lines = [
        f"{result['file']}: {counted(result['rows'], 'row')}, "
        f"{counted(len(result['channels']), 'channel')}; {result['method']} with window "
        f"{result['window']}, k={result['k']}, d*={result['dims']}",
        summary,
    ]
    if not records:
        return lines
    columns = {"rank": [str(rank) for rank in range(1, len(records) + 1)]}
    columns["score"] = [f"{record['score']:.3f}" for record in records]
    views = () if result["method"] == "mmpad" else ("view", "time_scale")
    for key in ("start", "end", "peak", "input_start", "input_end", "start_time", *views):
        if key in records[0]:
            columns[key] = [str(record[key]).replace("T", " ") for record in records]
    aligned = [
        [cell.rjust(max(map(len, (title, *cells)))) for cell in (title, *cells)]
        for title, cells in columns.items()
    ]
    aligned.append(["channels", *(_channel_list(record["channels"]) for record in records)])
    lines += ["", *("  ".join(row) for row in zip(*aligned, strict=True))]
    if found > len(records):
        lines.append(f"and {found - len(records):,} more; --json lists them all")
    return lines


def _channel_list(channels: list[str]) -> str:
    rest = len(channels) - _CHANNELS_LISTED
    return ", ".join(channels[:_CHANNELS_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def _parse_score(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a score; give a number from 0 to 1")
    return value


def _parse_rows(text: str) -> tuple[int, int | None]:
    first, colon, last = text.partition(":")
    if colon and all(part.isdecimal() for part in (first, last) if part):
        start, end = int(first or 0), int(last) if last else None
        if end is None or start < end:
            return start, end
    raise argparse.ArgumentTypeError(f"{text!r} is not a range of rows; give one such as 0:5000")
