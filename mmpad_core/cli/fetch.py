"""`mmpad fetch` downloads a TSB-AD track and its baseline table."""

import argparse
from contextlib import ExitStack

from mmpad_core.cli.terminal import Progress, print_err, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "track",
        type=str.upper,
        choices=("U", "M"),
        help="U: univariate, 73 MB. M: multivariate, 540 MB. MMPAD_DATA chooses the folder",
    )
    parser.add_argument(
        "--force", action="store_true", help="also replace files that are whole or of another kind"
    )
    parser.add_argument(
        "--mirror",
        metavar="URL",
        help="a web folder with the same files (default: MMPAD_MIRROR, or the official addresses)",
    )


def run(args: argparse.Namespace) -> int:
    from mmpad_core.tsb_ad.catalogue import CREDIT
    from mmpad_core.tsb_ad.fetch import fetch

    with ExitStack() as drawn:
        current: dict[str, Progress] = {}

        def report(fraction: float, stage: str) -> None:
            if stage not in current:
                drawn.close()
                current.clear()
                print_err(stage)
                current[stage] = drawn.enter_context(Progress("  Done"))
            if fraction:
                current[stage](fraction)

        lines = fetch(args.track, report, mirror=args.mirror, force=args.force)
    for line in lines:
        print(printable(line))
    print_err(f"{CREDIT} Each source data set has its own licence.")
    return 0
