"""`mmpad submission` writes the files that TSB-AD's leaderboard asks for. Nothing is sent."""

import argparse
from pathlib import Path

from mmpad_core.cli.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where the three files go")
    parser.add_argument("--force", action="store_true", help="replace other files of their names")


def run(args: argparse.Namespace) -> int:
    from mmpad_core.tsb_ad.submission import write_submission

    for line in write_submission(args.folder.expanduser(), args.force):
        print(printable(line))
    return 0
