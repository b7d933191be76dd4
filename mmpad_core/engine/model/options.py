"""Checks the options that every interface shares."""

import math
from numbers import Real
from typing import Any

from mmpad_core.data.errors import InputError

LEAST_WINDOW = 4
PAPER_DIMS = 0.7


def check_whole_number(value: Any, name: str, *, least: int) -> int:
    """Return the value as an int, or raise `InputError` unless it is whole and at least `least`."""
    if not _is_number(value) or value != int(value) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    """Raise `InputError` unless the value is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_k(k: Any, kept: int, holder: str) -> int:
    """Return `k` as an int, or raise if it is more than the `kept` neighbours of the `holder`."""
    if (order := check_whole_number(k, "k", least=1)) > kept:
        raise InputError(
            f"k={order} is beyond the {kept} neighbours that this {holder} keeps. "
            f"Use at most {kept}, or compute it again with a larger k."
        )
    return order


def check_dims(dims: Any) -> None:
    """Raise `InputError` unless d* is a whole number of channels or a fraction between 0 and 1."""
    if not _is_number(dims) or dims <= 0 or (dims >= 1 and dims != int(dims)):
        raise InputError(
            "dims (d*) must be a whole number of channels, or a fraction of them between 0 and 1, "
            f"not {dims!r}."
        )


def resolve_dims(dims: float, channels: int) -> int:
    """Return d* as a number of channels, rounding a fraction of them up."""
    check_dims(dims)
    if dims > channels:
        raise InputError(
            f"dims (d*) is {dims:g}, but the series has {channels} "
            f"channel{'s' * (channels > 1)}. Use at most {channels}."
        )
    # 0.1 * 30 is a hair above 3 in floating point.
    return int(dims) if dims >= 1 else max(1, math.ceil(round(float(dims) * channels, 5)))


def check_window(window: Any, rows: int, reference_rows: int | None) -> int:
    """Return the window as an int, or raise `InputError` if it leaves no pair to compare."""
    length = check_whole_number(window, "The window", least=LEAST_WINDOW)
    if reference_rows is None:
        longest, what = (2 * rows + 1) // 3, f"a series of {rows:,} rows"
    else:
        longest = min(rows, reference_rows)
        what = f"a series of {rows:,} rows and a reference of {reference_rows:,}"
    if length > longest:
        remedy = "Use more rows."
        if longest >= LEAST_WINDOW:
            remedy = f"Use a window of at most {longest:,} rows, and better a far shorter one."
        raise InputError(
            f"A window of {length:,} rows leaves nothing to compare in {what}. {remedy}"
        )
    return length


def _is_number(value: Any) -> bool:
    """Return whether the value is a finite real number, and not a bool."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
