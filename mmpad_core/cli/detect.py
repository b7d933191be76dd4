"""`mmpad detect`: read a file, score it, and print its events."""

from __future__ import annotations

import argparse
import json
import math
import sys
from typing import TYPE_CHECKING, Any

from mmpad_core.cli.read_flags import add_read_flags, read_overrides
from mmpad_core.cli.signals import interrupt_at_once, terminate_as_interrupt
from mmpad_core.cli.terminal import Progress, inert, tell
from mmpad_core.errors import InputError
from mmpad_core.io.atomic import atomic_writer, check_target

if TYPE_CHECKING:
    from mmpad_core.detectors.analysis import Analysis, Floats
    from mmpad_core.events.ranking import Event
    from mmpad_core.series import Series

_STANDARD_INPUT = "-"
_EVENTS_LISTED = 20
_CHANNELS_LISTED = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or other text, Excel, Parquet or .npy; - for standard input",
    )
    add = parser.add_argument_group("the result").add_argument
    add("--out", metavar="CSV", help="write the score of every input row")
    add("--json", action="store_true", help="print the events as JSON")
    add("--threshold", type=_score, metavar="T", help="from 0 to 1 (default: from the scores)")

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
    add("--reference-rows", type=_rows, metavar="START:END", help="or with these rows of FILE")

    add = parser.add_argument_group("where it runs").add_argument
    add("--backend", choices=("auto", "cpu", "gpu"), default="auto", help="default: auto")
    add("--threads", type=int, metavar="N", help="default: all")
    add("--scheduler", metavar="ADDRESS", help="spread the rows over this Dask cluster")
    add_read_flags(parser)


def run(args: argparse.Namespace) -> int:
    inputs = [path for path in (args.file, args.reference) if path is not None]
    if args.file == _STANDARD_INPUT:
        inputs.append("/dev/stdin")  # which may be redirected from the very file
    if args.out is not None:
        check_target(args.out, inputs=inputs)

    with interrupt_at_once():
        from mmpad_core.io.export import event_records, score_blocks
        from mmpad_core.io.reader import read_series

        notes: list[str] = []
        source = sys.stdin.buffer if args.file == _STANDARD_INPUT else args.file
        series = read_series(source, **read_overrides(args))
        _note(notes, *series.notes)
        reference = _reference(series, args, notes)

        # Only now, so that a bad file is refused without waiting for Numba to load.
        from mmpad_core.events.describe import channel_notes, describe_hidden, hidden_anomaly
        from mmpad_core.events.ranking import default_threshold, find_events
        from mmpad_core.plots.axis import TimeAxis

        _note(notes, *channel_notes(series.values, series.channels))
        analysis = _analyse(series, reference, args, notes)
        _note(notes, *analysis.notes())

        scores = analysis.scores()
        threshold = args.threshold
        if threshold is None:
            threshold = default_threshold(scores, analysis.scored, analysis.scale())
        events = find_events(scores, threshold, analysis.scored)
        shown = events if args.json else events[:_EVENTS_LISTED]
        records = event_records(series, _explain(analysis, shown), series.channels)
        if hidden := hidden_anomaly(analysis, None, None):
            rows = TimeAxis(len(series)).describe((hidden.start, hidden.end))
            hint = describe_hidden(hidden, analysis.default_dims, series.channels, rows)
            _note(notes, f"{hint} Run again with --dims 1.")

    if args.out is not None:
        with terminate_as_interrupt(), atomic_writer(args.out, inputs=inputs) as stream:
            for block in score_blocks(series, scores, events):
                stream.write(block)
    result = {
        "events": records,
        "file": series.name,
        "rows": len(series),
        "channels": series.channels,
        "method": args.method,
        "window": analysis.plan.window,
        "k": analysis.default_k,
        "dims": analysis.default_dims,
        "threshold": threshold,
        "notes": notes,
    }
    if args.json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        print("\n".join(map(inert, _summary(result, len(events)))))
    return 0


def _note(notes: list[str], *new: str) -> None:
    for text in new:
        if text not in notes:
            tell(f"Note: {text}")
            notes.append(text)


def _reference(series: Series, args: argparse.Namespace, notes: list[str]) -> Floats | None:
    """The known-normal values, with their channels in the order of the series'."""
    from mmpad_core.io.names import listed
    from mmpad_core.io.reader import read_series

    if args.reference_rows is not None:
        start, end = args.reference_rows
        if start >= len(series) or (end or 0) > len(series):
            raise InputError(
                f"--reference-rows lies outside the series. Choose rows within 0:{len(series)}."
            )
        return series.values[start:end]
    if args.reference is None:
        return None
    # A file of normal data seldom has the label column, and is on a sheet of its own.
    overrides = read_overrides(args)
    overrides.update(labels=None, sheet=None)
    try:
        reference = read_series(args.reference, **overrides)
    except InputError as error:
        raise InputError(f"In the reference: {error}") from error
    _note(notes, *(f"In the reference: {text}" for text in reference.notes))
    absent = [name for name in series.channels if name not in reference.channels]
    if not absent:
        return reference.values[:, [reference.channels.index(name) for name in series.channels]]
    if len(absent) == len(series.channels) == len(reference.channels):
        _note(notes, "The reference's channels have other names, and are matched by position.")
        return reference.values
    raise InputError(
        f"The reference lacks {listed(absent)}. Choose the channels that both have with --channel."
    )


def _analyse(
    series: Series, reference: Floats | None, args: argparse.Namespace, notes: list[str]
) -> Analysis:
    from mmpad_core.detectors.analyse import analyse, plan
    from mmpad_core.detectors.settings import Settings
    from mmpad_core.engine.backend import kernels_ready

    if args.preset and args.method != "mmpad":
        raise InputError(
            "--preset holds the paper's settings for MMPAD. Use --k and --dims instead."
        )
    settings = Settings(
        method=args.method,
        window=args.window,
        k=args.k,
        dims=args.dims,
        preset=args.preset or "paper",
        all_levels=False,
        backend=args.backend,
        threads=args.threads,
        whiten=args.whiten,
        scheduler=args.scheduler,
    )
    # Before the wait, while a poor window or a downsampling can still be put right.
    _note(notes, *plan(series.values, settings, reference=reference).notes)
    if not kernels_ready():
        tell("Compiling for this processor, which happens once.")
    with Progress("Scoring") as progress:
        return analyse(series.values, settings, reference=reference, progress=progress)


def _explain(analysis: Analysis, events: list[Event]) -> list[Event]:
    from mmpad_core.events.describe import explained

    done: list[Event] = []
    with Progress("Explaining") as progress:
        for event in events:
            progress(len(done) / len(events))
            done.append(explained(event, analysis.explain(event.start, event.end)))
    return done


def _summary(result: dict[str, Any], found: int) -> list[str]:
    from mmpad_core.io.names import counted

    records = result["events"]
    lines = [
        f"{result['file']}: {counted(result['rows'], 'row')}, "
        f"{counted(len(result['channels']), 'channel')}; {result['method']} with window "
        f"{result['window']}, k={result['k']}, d*={result['dims']}",
        f"{counted(found, 'event') if found else 'No event'} above {result['threshold']:.3f}",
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
    aligned.append(["channels", *(_some(record["channels"]) for record in records)])
    lines += ["", *("  ".join(row) for row in zip(*aligned, strict=True))]
    if found > len(records):
        lines.append(f"and {found - len(records):,} more; --json lists them all")
    return lines


def _some(channels: list[str]) -> str:
    rest = len(channels) - _CHANNELS_LISTED
    return ", ".join(channels[:_CHANNELS_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def _score(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a score; give a number from 0 to 1")
    return value


def _rows(text: str) -> tuple[int, int | None]:
    first, colon, last = text.partition(":")
    if colon and all(part.isdecimal() for part in (first, last) if part):
        start, end = int(first or 0), int(last) if last else None
        if end is None or start < end:
            return start, end
    raise argparse.ArgumentTypeError(f"{text!r} is not a range of rows; give one such as 0:5000")
