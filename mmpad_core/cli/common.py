"""These flags and steps are shared by several commands."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

from mmpad_core.checking.file_names import STANDARD_INPUT
from mmpad_core.cli.terminal import print_err
from mmpad_core.io.flags import read_overrides

if TYPE_CHECKING:
    from mmpad_core.data.series import Series

SENSITIVITIES = ("low", "normal", "high")
HEAD_BYTES = 1 << 22  # read to recognise a file's kind: room for the header of the widest table


def read_input(path: str, args: argparse.Namespace) -> Series:
    """Read a file, or standard input for "-", with the command's reading flags."""
    from mmpad_core.io.reader import read_series

    return read_series(sys.stdin.buffer if path == STANDARD_INPUT else path, **read_overrides(args))


def announce_compiling() -> None:
    """Warn of the wait if Numba has yet to compile the kernels."""
    from mmpad_core.engine.backend import kernels_ready

    if not kernels_ready():
        print_err("Compiling for this processor, which happens once.")
