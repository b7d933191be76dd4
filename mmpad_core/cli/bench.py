"""`mmpad bench` scores a TSB-AD split, or a folder of labelled series."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from mmpad_core.cli.terminal import Progress, print_err, printable
from mmpad_core.data.errors import InputError
from mmpad_core.system.paths import data_dir
from mmpad_core.tsb_ad.splits import SPLITS, TRACKS, parse_indices

if TYPE_CHECKING:
    from mmpad_core.tsb_ad.catalogue import Source

SOME_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="U|M|FOLDER", help="a TSB-AD track, or labelled files")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="where results go, or go on (default: a folder that the dashboard lists)",
    )

    add = parser.add_argument_group("which series of a track").add_argument
    add("--split", choices=(*SPLITS, "all"), help="default: eva, or tuning with --tune")
    add("--dataset", type=_words, default=(), metavar="A,B", help="source data sets, as in NAB,UCR")
    add("--domain", type=_words, default=(), metavar="A,B", help="as in Medical,Sensor")
    add("--index", type=_indices, default=(), metavar="N-M", help="file numbers, as in 1-20,57")
    add("--max-rows", type=int, metavar="N", help="leave out longer series")

    add = parser.add_argument_group("the detector").add_argument
    add("--method", choices=("mmpad", "multiview"), default="mmpad", help="default: mmpad")
    add("--window", type=int, metavar="M", help="default: inferred for each series")
    add("--k", type=int, help="which neighbour to score against (default: the method's own)")
    add("--dims", type=float, metavar="D", help="d*: a count of channels, or a fraction of them")
    add("--whiten", action="store_true", help="decorrelate the channels first (PCA whitening)")
    add("--semi-supervised", action="store_true", help="compare with each series' training rows")
    add("--events", action="store_true", help="count hits and false alarms too; MultiView: check's")
    add("--tune", action="store_true", help="try the paper's grid of k and d*, and select from it")

    add = parser.add_argument_group("where it runs").add_argument
    add("--backend", choices=("auto", "cpu", "gpu"), default="auto", help="default: auto")
    add("--threads", type=int, metavar="N", help="per series (default: all; on a cluster, 1)")
    add("--scheduler", metavar="ADDRESS", help="spread the series over this Dask cluster")


def run(args: argparse.Namespace) -> int:
    from mmpad_core.detectors.settings import Settings
    from mmpad_core.tsb_ad.runs.bench import run_benchmark
    from mmpad_core.tsb_ad.runs.results import default_folder
    from mmpad_core.tsb_ad.runs.settings import RunSettings
    from mmpad_core.tsb_ad.runs.summary import summarise

    settings = RunSettings(**{item.name: getattr(args, item.name) for item in fields(RunSettings)})
    Settings(threads=args.threads)  # a bad count is one refusal, not a failure of every series
    if (name := args.source.upper()) in TRACKS:
        track, sources = name, _track_sources(name, args)
    else:
        name, sources = Path(args.source).resolve().name, _folder_sources(args)
        track = {f"TSB-AD-{letter}": letter for letter in TRACKS}.get(name)
    folder = args.out or default_folder(name, settings)
    print_err(f"Scoring {len(sources)} series into {folder}")

    with Progress("All series") as progress:

        def log(line: str) -> None:
            progress.clear()
            print_err(line)

        result = run_benchmark(
            sources,
            folder,
            track,
            settings,
            backend=args.backend,
            threads=args.threads,
            scheduler=args.scheduler,
            progress=progress,
            log=log,
        )
    files = [source.file for source in sources]
    for line in summarise(result, files):
        print(printable(line))
    return SOME_FAILED if result.failures.keys() & set(files) else 0


def _track_sources(track: str, args: argparse.Namespace) -> Sequence[Source]:
    """Return the track's series that pass the command's filters."""
    from mmpad_core.tsb_ad.catalogue import scan, select

    catalogue = scan()
    for problem in catalogue.problems:
        print_err(problem)
    present = select(catalogue.entries, track=track)
    if not present:
        raise InputError(
            f"There are no series of track {track} in {data_dir()}. "
            f"Get them with `mmpad fetch {track}`, or set MMPAD_DATA to their folder."
        )
    for what, wanted in (("dataset", args.dataset), ("domain", args.domain)):
        known = {getattr(entry, what).casefold(): getattr(entry, what) for entry in present}
        if unknown := [name for name in wanted if name.casefold() not in known]:
            choices = ", ".join(sorted(known.values()))
            raise InputError(f"No series has the {what} {unknown[0]}. Choose from {choices}.")
    split = args.split or ("tuning" if args.tune else "eva")
    chosen = select(
        present,
        splits=() if split == "all" else (split,),
        datasets=args.dataset,
        domains=args.domain,
        indices=args.index,
    )
    if args.max_rows is not None:
        chosen = [entry for entry in chosen if not entry.longer_than(args.max_rows)]
    if not chosen:
        raise InputError(
            f"None of the {len(present)} series is in the split {split} and passes the filters. "
            "Loosen them, or use --split all."
        )
    return chosen


def _folder_sources(args: argparse.Namespace) -> Sequence[Source]:
    from mmpad_core.tsb_ad.runs.bench import files_in

    folder = Path(args.source)
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give U, M or a folder of labelled series.")
    if args.split or args.dataset or args.domain or args.index or args.max_rows is not None:
        raise InputError("A folder is run whole. To filter TSB-AD, give U or M and set MMPAD_DATA.")
    if not (files := files_in(folder)):
        raise InputError(f"{folder} holds no tables. Give a folder of labelled CSV files.")
    return files


def _words(text: str) -> list[str]:
    """Split a flag's value at commas and spaces."""
    return text.replace(",", " ").split()


def _indices(text: str) -> frozenset[int]:
    """Parse a flag's list of file numbers, such as 1-20,57."""
    with suppress(ValueError):
        if indices := parse_indices(text):
            return indices
    raise argparse.ArgumentTypeError(f"{text!r} is no list of file numbers such as 1-20,57")
