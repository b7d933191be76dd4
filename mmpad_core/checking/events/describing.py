"""From findings to events: the input's rows, the expected bands and the reasons."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.checking.events import expected
from mmpad_core.checking.events.expected import Bounds
from mmpad_core.checking.events.findings import Finding, Part
from mmpad_core.checking.events.unlike import Unlike
from mmpad_core.checking.events.wording import Excerpt, Told
from mmpad_core.checking.events.words import duration_words, number_words, with_unit
from mmpad_core.checking.grading.table import AT
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.peers import row_medians
from mmpad_core.data.channels import display_names
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.data.words import counted, in_words
from mmpad_core.results.events import UNLIKE_PEERS, Band, Event

_CHANNELS_WITH_A_BAND = 6
_CHANNELS_TOLD, _OTHERS_NAMED = 2, 3


class Describer:
    """Describes the findings in one series, none of which may shape another's expected band."""

    def __init__(
        self, series: Series, measurement: Measurement, scores: Floats, findings: Sequence[Finding]
    ) -> None:
        self._series, self._measurement, self._scores = series, measurement, scores
        self._names = display_names(series.channels)
        self._passing = np.zeros(len(measurement.values), bool)
        for one in (one for one in findings if not one.is_lasting):
            for span in (one.span, *one.repeats):
                self._passing[slice(*span)] = True
        self._lasting = [part for one in findings if one.is_lasting for part in one.parts]

    def unlike(self, found: Unlike) -> Event:
        """Return the event of a unit that is unlike its peers, over their range as its band."""
        series, column = self._series, found.column
        values, peers = series.rates.values[:, column], series.rates.values[:, found.peers]
        usual = row_medians(peers)
        busy = np.flatnonzero((usual >= quantile(usual, 0.6)) & ~np.isnan(values))
        peak = int(busy[(values - usual)[busy].argsort(kind="stable")[len(busy) // 2]])
        band = Band(column, 0, np.fmin.reduce(peers, axis=1), usual, np.fmax.reduce(peers, axis=1))
        difference, unit = abs(values[peak] - usual[peak]), series.rates.units[column]
        ours, theirs = (
            with_unit(number_words(one[peak], difference), unit) for one in (values, usual)
        )
        way, count = "below" if values[peak] < usual[peak] else "above", len(found.peers)
        reason = f"{self._names[column]} runs {way} its {count} peers throughout"
        reason += f", such as at {ours} while they are at about {theirs}"
        score, rows = float(self._scores.max()), len(series)
        facts = (column,), "peers", rows, found.severity, UNLIKE_PEERS, reason
        return Event(0, rows, peak, score, *facts, (), (band,), (1.0,), peers=found.peers)

    def event(self, found: Finding) -> Event:
        """Return the event, with rows as the input counts them."""
        measurement, lead, rows = self._measurement, found.parts[0], self._measurement.rows
        shown = expected.surroundings(found.span, len(self._passing), measurement.window // 2)
        first, last = rows.input_span(*shown)
        places = np.clip(rows.grid.slots[first:last] // rows.stride, shown[0], shown[1] - 1)
        bands, told = [], list[Told]()
        for part in found.parts[:_CHANNELS_WITH_A_BAND]:
            bounds = self._bounds(part, shown)
            bands.append(Band(part.column, first, *(bound[places - shown[0]] for bound in bounds)))
            if len(told) < _CHANNELS_TOLD:
                told.append(self._told(part, shown, bounds))
        sentences = [one.reason for one in told]
        if others := [self._names[column] for column in found.columns[_CHANNELS_TOLD:]]:
            sentences.append(f"Also odd: {in_words(others, _OTHERS_NAMED)}")
        if found.repeats:
            sentences.append(f"This happens {1 + len(found.repeats):,} times")
        start, end = rows.input_span(*found.span)
        view, scale = ("view", measurement.window)
        if lead.measure is not None:
            view, scale = (
                "joint" if lead.is_only_out_of_step else lead.measure.kind,
                lead.measure.span,
            )
        total = sum(part.weight for part in found.parts) or 1
        return Event(
            start,
            end,
            min(max(rows.input_row(lead.span[0] + told[0].peak), start), end - 1),
            float(self._scores[start:end].max()),
            found.columns,
            view,
            min(scale, len(self._passing)) * rows.stride,
            found.severity,
            told[0].kind,
            ". ".join(sentences),
            tuple(rows.input_span(*span) for span in found.repeats),
            tuple(bands),
            tuple(part.weight / total for part in found.parts),
            peers=tuple(one for one in measurement.peers(lead.column) if one not in found.columns),
        )

    def _odd(self, part: Part) -> Mask:
        """Return the rows that must not shape this part's band. A nested one has a new normal."""
        odd = self._passing.copy()
        for other in self._lasting:
            odd[slice(*other.span)] |= other.column == part.column and part.kind != "nested"
        odd[part.span[0] :] |= part.kind in ("shift", "drift")
        return odd

    def _bounds(self, part: Part, shown: Span) -> Bounds:
        measurement, column = self._measurement, part.column
        own, values = measurement.channel(column), measurement.values[:, column]
        normal, odd = own.normal, self._odd(part)
        samples = None if part.kind == "nested" else measurement.samples
        healthy = values[~odd] if samples is None else samples[:, column]
        if part.is_only_out_of_step and own.related and normal.relation_scale:
            heights = normal.heights[AT["relation level 1"]]
            band = expected.foretold(own.related, normal.relation_scale, heights, shown)
        elif own.expected and not normal.states and samples is None:
            band = expected.at_local_level(own.expected, np.where(odd, np.nan, values), shown)
        elif own.expected and normal.residual and not normal.states:
            heights = normal.heights[AT["residual level 1"]]
            band = expected.foretold(own.expected, normal.residual, heights, shown)
        elif samples is None:
            return expected.from_neighbours(values, shown, odd)
        elif (part.measure and part.measure.kind in ("level", "stuck")) or odd.mean() > 0.5:
            return expected.level_band(healthy, shown)
        else:
            joined = np.concatenate([healthy, values[slice(*shown)]])
            odd = np.concatenate([np.zeros(len(healthy), bool), odd[slice(*shown)]])
            band = expected.from_neighbours(joined, (len(healthy), len(joined)), odd)
        low, usual, high = np.where(np.isnan(band), expected.level_band(healthy, shown), band)
        return expected.within((low, usual, high), healthy)

    def _told(self, part: Part, shown: Span, bounds: Bounds) -> Told:
        measurement, column, series = self._measurement, part.column, self._series
        values, unit = measurement.values[slice(*shown), column], series.rates.units[column]
        name = self._names[column] if series.named or len(self._names) > 1 else "the value"
        if not part.is_only_out_of_step:  # there it stands beside other names with their units
            name = name.removesuffix(f" ({unit})").removesuffix(f" [{unit}]")
        samples = measurement.samples
        healthy = (
            np.where(self._odd(part)[slice(*shown)], np.nan, values)
            if samples is None
            else samples[:, column]
        )
        excerpt = Excerpt(
            f"the rate of {name}" if column in series.counters else name,
            unit,
            values,
            bounds,
            slice(part.span[0] - shown[0], part.span[1] - shown[0]),
            f"for {self._duration(part.span[1] - part.span[0])}",
            healthy,
            series.values[:, column] if column in dict(series.angles) else None,
        )
        if part.is_only_out_of_step:
            parents = [self._names[one] for one in measurement.parents(column) if one is not None]
            return excerpt.out_of_step(parents)
        known = np.unique(healthy[~np.isnan(healthy)])
        is_new = not np.isin(values[excerpt.inside], [*known[:2]]).all()
        if samples is not None and len(known) <= 2 and is_new:
            return excerpt.new_value(known.tolist())
        return excerpt.told(part.kind)

    def _duration(self, rows: int) -> str:
        if (step := self._measurement.rows.step) is None:
            return counted(rows * self._measurement.rows.stride, "row")
        return duration_words(rows * float(step / np.timedelta64(1, "s")))
