"""Marking what is no measurement as missing, and bridging the short gaps. Both work in place."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mmpad_core.data.gaps import fill_short_gaps
from mmpad_core.data.series import Series
from mmpad_core.data.types import Mask
from mmpad_core.data.words import Doubt, counted, listed
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.series.codes import find_codes

_MOST_NOTES = 4  # of each kind


def without_codes(series: Series, options: ReadOptions, guess: bool) -> Series:
    values, notes = series.values, []
    for code in options.missing:
        if (cells := values == code).any():
            notes.append(
                f"Took {_count(cells, 'value')} of {code:g} in {_where(cells, series)} as missing."
            )
            values[cells] = np.nan
    if (cells := np.isinf(values)).any():
        notes.append(
            f"Took {_count(cells, 'infinite value')} in {_where(cells, series)} as missing."
        )
        values[cells] = np.nan
    if not options.keep_codes:
        notes += _settle_codes(series, guess)
    return series.noting(*notes)


def _settle_codes(series: Series, guess: bool) -> Iterator[str]:
    taken: dict[float, list[int]] = {}
    kept: dict[float, list[int]] = {}
    for code in find_codes(series.values, series.channels, series.units):
        (taken if code.sure and guess else kept).setdefault(code.value, []).append(code.channel)
    for value, channels in taken.items():
        cells = np.zeros(series.values.shape, bool)
        cells[:, channels] = series.values[:, channels] == value
        series.values[cells] = np.nan
        yield Doubt(
            f"Took {_spelt(value)} in {_where(cells, series)} as a code for no reading: "
            f"{_count(cells, 'value')} missing. To keep them, set {flag('keep_codes')}."
        )
    for value, channels in list(kept.items())[:_MOST_NOTES]:
        yield Doubt(
            f"The value {_spelt(value)} in {listed([series.channels[at] for at in channels])} "
            f"was kept. If it stands for no reading, set {flag('missing')}."
        )


def with_gaps_bridged(series: Series) -> Series:
    values, notes = series.values, []
    if not np.isnan(values).any():
        return series
    filled = fill_short_gaps(values, series.max_gap, but=series.unread)
    if len(filled):
        concerned = [series.channels[at] for at in np.unique(filled % values.shape[1])]
        notes.append(
            f"Interpolated {counted(len(filled), 'missing value')} in "
            f"{listed(concerned)}, in gaps of up to {counted(series.max_gap, 'row')}. "
            f"To change that length, set {flag('max_gap')}."
        )
    if (cells := np.isnan(values)).any():
        notes.append(
            f"Left {_count(cells, 'missing value')} in {_where(cells, series)} as gaps (first: row "
            f"{cells.any(axis=1).argmax():,}). A channel is not scored in its gaps."
        )
    filled = filled if series.filled is None else np.concatenate([series.filled, filled])
    return replace(series.noting(*notes), filled=filled)


def _where(cells: Mask, series: Series) -> str:
    return listed([series.channels[at] for at in np.flatnonzero(cells.any(axis=0))])


def _count(cells: Mask, noun: str) -> str:
    return counted(int(np.count_nonzero(cells)), noun)


def _spelt(value: float) -> str:
    return repr(value).removesuffix(".0")
