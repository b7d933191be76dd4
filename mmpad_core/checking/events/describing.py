"""Turns findings into events, with the input's rows, the expected bands and the reasons."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from mmpad_core.checking.events import expected
from mmpad_core.checking.events.details import Excerpt
from mmpad_core.checking.events.expected import Bounds
from mmpad_core.checking.events.findings import ChannelFinding, Finding
from mmpad_core.checking.events.readings import real_readings
from mmpad_core.checking.events.unlike import PeerOutlier
from mmpad_core.checking.events.wording import reason
from mmpad_core.checking.grading.table import AT
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.peers import row_medians
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints, Mask, Span
from mmpad_core.results.events import UNLIKE_PEERS, Band, Detail, Event

_CHANNELS_WITH_A_BAND = 6


class Describer:
    """Describes the findings in one series, none of which may shape another's expected band."""

    def __init__(
        self, series: Series, measurement: Measurement, scores: Floats, findings: Sequence[Finding]
    ) -> None:
        self._series, self._measurement, self._scores = series, measurement, scores
        self._readings = cache(partial(real_readings, series))
        self._passing = np.zeros(len(measurement.values), bool)
        for one in (one for one in findings if not one.is_lasting):
            for span in (one.span, *one.repeats):
                self._passing[slice(*span)] = True
        self._lasting = [part for one in findings if one.is_lasting for part in one.parts]

    def unlike(self, found: PeerOutlier) -> Event:
        """Return the event of a unit that is unlike its peers, over their range as its band."""
        series, column, rows = self._series, found.column, len(self._series)
        values, peers = self._readings(column), series.rates.values[:, found.peers]
        usual = row_medians(peers)
        band = Band(column, 0, np.fmin.reduce(peers, axis=1), usual, np.fmax.reduce(peers, axis=1))
        busy = np.flatnonzero((usual >= quantile(usual + 0 * values, 0.6)) & ~np.isnan(values))
        peak = int(busy[(values - usual)[busy].argsort(kind="stable")[len(busy) // 2]])
        numbers = values[peak], np.nanmedian(values), band.low[peak], band.high[peak], usual[peak]
        value, median, low, high, middle = map(float, numbers)
        detail = Detail(
            column, UNLIKE_PEERS, 0, rows, peak, value, median, low, high, middle, peers=found.peers
        )
        told = found.severity, UNLIKE_PEERS, reason(series, [detail], [column], 1), (), (band,)
        place = 0, rows, peak, float(self._scores.max()), (column,), "peers", rows
        return Event(*place, *told, (1.0,), (detail,), found.peers)

    def event(self, found: Finding) -> Event:
        """Return the event, with rows as the input counts them."""
        measurement, lead, rows = self._measurement, found.parts[0], self._measurement.rows
        real = [self._real_rows(part) for part in found.parts]
        start, end = rows.input_span(*found.span)
        start, end = (
            min(start, *(int(one[0]) for one in real)),
            max(end, *(int(one[-1]) + 1 for one in real)),
        )
        covered = rows.covering(start, end)
        shown = expected.surroundings(
            (covered.start, covered.stop), len(self._passing), measurement.window // 2
        )
        bands, details = [], list[Detail]()
        for part, own in zip(found.parts, real, strict=True):
            bands.append(band := self._expected_band(part, shown))
            details += self._details(part, own, band)
        view, scale = ("view", measurement.window)
        if lead.measure is not None:
            view = "joint" if lead.is_only_out_of_step else lead.measure.kind
            scale = lead.measure.span
        total = sum(part.weight for part in found.parts)
        return Event(
            start,
            end,
            details[0].peak,
            float(self._scores[start:end].max()),
            found.columns,
            view,
            min(scale, len(self._passing)) * rows.stride,
            found.severity,
            details[0].kind,
            reason(self._series, details, found.columns, 1 + len(found.repeats)),
            tuple(rows.input_span(*span) for span in found.repeats),
            tuple(bands[:_CHANNELS_WITH_A_BAND]),
            tuple(part.weight / total if total else 1 / len(bands) for part in found.parts),
            tuple(details),
            tuple(one for one in measurement.peers(lead.column) if one not in found.columns),
        )

    def _real_rows(self, part: ChannelFinding) -> Ints:
        """Return the input's rows with a part's readings, or else the one that it was held from."""
        readings = self._readings(part.column)
        start, end = self._measurement.rows.input_span(*part.span)
        if len(own := np.flatnonzero(~np.isnan(readings[start:end]))):
            return own + start
        known = np.flatnonzero(~np.isnan(readings))
        return known[[max(int(np.searchsorted(known, start)) - 1, 0)]]

    def _expected_band(self, part: ChannelFinding, shown: Span) -> Band:
        """Return the range that was expected of one channel in the rows that are shown."""
        rows, readings = self._measurement.rows, self._readings(part.column)
        first, last = rows.input_span(*shown)
        places = np.clip(rows.grid.slots[first:last] // rows.stride, shown[0], shown[1] - 1)
        low, usual, high = (bound[places - shown[0]] for bound in self._band_bounds(part, shown))
        if not np.nan_to_num(readings[first:last] % 1).any() and np.median(high - low) > 1:
            low, high = np.minimum(low.round(), usual), np.maximum(high.round(), usual)  # a count
        return Band(part.column, first, low, usual, high)

    def _details(self, part: ChannelFinding, rows: Ints, band: Band) -> list[Detail]:
        """Return what one channel did in these rows, measured against its expected band."""
        measurement, column, near = self._measurement, part.column, slice(*band.span)
        readings, own, grid = self._readings(column), measurement.channel(column), measurement.rows
        places = grid.grid.slots[near] // grid.stride
        healthy = np.where(self._excluded_rows(part)[places], np.nan, readings[near])
        if measurement.samples is not None and part.kind != "nested":
            healthy = measurement.samples[:, column]
        pattern = None
        if own.expected and not own.normal.states:
            pattern = own.expected.readings(own.expected.usual[places])
        cycle = 0 if part.is_only_out_of_step and not part.kind else measurement.window
        found = Excerpt(readings, rows, band, healthy, pattern).details(part.kind, cycle)
        if part.is_only_out_of_step:
            given = tuple(one for one in measurement.parents(column) if one is not None)
            found = [replace(one, given=given, peers=measurement.peers(column)) for one in found]
        if column in dict(self._series.angles):
            found = [_as_written(one, self._series.values[one.peak, column]) for one in found]
        return found

    def _excluded_rows(self, part: ChannelFinding) -> Mask:
        """Return the rows that must not shape this part's band. A nested one has a new normal."""
        odd = self._passing.copy()
        for other in self._lasting:
            odd[slice(*other.span)] |= other.column == part.column and part.kind != "nested"
        odd[part.span[0] :] |= part.kind in ("shift", "drift")
        return odd

    def _band_bounds(self, part: ChannelFinding, shown: Span) -> Bounds:
        """Return a channel's low, usual and high values, from the best model that it has."""
        measurement, column = self._measurement, part.column
        own, values = measurement.channel(column), measurement.values[:, column]
        normal, odd = own.normal, self._excluded_rows(part)
        samples = None if part.kind == "nested" else measurement.samples
        healthy = values[~odd] if samples is None else samples[:, column]
        healthy = values if np.isnan(healthy).all() else healthy
        if part.is_only_out_of_step and own.related and normal.relation_scale:
            heights = normal.heights[AT["relation level 1"]]
            band = expected.foretold(own.related, normal.relation_scale, heights, shown)
        elif own.expected and not normal.states and samples is None:
            band = expected.at_local_level(own.expected, np.where(odd, np.nan, values), shown)
        elif own.expected and normal.residual and not normal.states:
            heights = normal.heights[AT["residual level 1"]]
            band = expected.foretold(own.expected, normal.residual, heights, shown)
        elif samples is None:
            band = expected.from_neighbours(values, shown, odd)
        elif (part.measure and part.measure.kind in ("level", "stuck")) or odd.mean() > 0.5:
            return expected.level_band(healthy, shown)
        else:
            joined = np.concatenate([healthy, values[slice(*shown)]])
            odd = np.concatenate([np.zeros(len(healthy), bool), odd[slice(*shown)]])
            band = expected.from_neighbours(joined, (len(healthy), len(joined)), odd)
        low, usual, high = band
        if (unknown := np.isnan(band).any(axis=0)).any():
            low, usual, high = np.where(unknown, expected.level_band(healthy, shown), band)
        return expected.within((low, usual, high), healthy)


def _as_written(angle: Detail, reading: float) -> Detail:
    """Return an angle's detail without the whole turns that were added to this reading."""
    turns = (angle.value or 0) - reading
    numbers: dict[str, Any] = {
        name: getattr(angle, name) - turns for name in ("median", "low", "high", "usual")
    }
    return replace(angle, value=float(reading), **numbers)
