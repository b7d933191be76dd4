"""Words an event's details as plain sentences. Nothing is computed from the readings here."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from mmpad_core.checking.events.readings import seconds_in
from mmpad_core.checking.events.words import duration_words, number_words, with_unit
from mmpad_core.data.angles import wrapped_like
from mmpad_core.data.channels import display_names
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted, in_words
from mmpad_core.results.events import UNLIKE_PEERS, Detail

_CHANNELS_TOLD, _OTHERS_NAMED = 2, 3


def reason(series: Series, details: Sequence[Detail], channels: Sequence[int], count: int) -> str:
    """Return what the first channels did, which others were odd, and how often it happens."""
    by_channel = [list(own) for _, own in groupby(details, lambda one: one.channel)]
    sentences = [_Sentence(series, own).text() for own in by_channel[:_CHANNELS_TOLD]]
    if others := channels[len(sentences) :]:
        names = display_names([series.channels[at] for at in others])
        sentences.append(f"Also odd: {in_words(names, _OTHERS_NAMED)}")
    return ". ".join([*sentences, *[f"This happens {count:,} times"] * (count > 1)])


class _Sentence:
    """One channel's details, as one clause for each."""

    def __init__(self, series: Series, details: list[Detail]) -> None:
        self._series, self._details, self._column = series, details, details[0].channel
        self._unit = series.rates.units[self._column]

    def text(self) -> str:
        """Return the channel's name, followed by a clause for each detail in time order."""
        name = self._channel_name(self._column)
        if not self._series.named and len(self._series.channels) == 1:
            name = "the value"
        text, last = name, None
        for one in sorted(
            self._details, key=lambda one: (one.end, -one.start, one.kind == "shift")
        ):
            link = " " if last is None else ", then " if last.end <= one.start else ", and "
            text, last = text + link + self._clause(one), one
        return text

    def _clause(self, one: Detail) -> str:
        """Return one detail in words, such as "was stuck at 4 bar for 2 h"."""
        assert one.value is not None and one.median is not None and one.usual is not None
        lasting, rises = self._duration(one), one.value > one.usual
        if one.levels:
            before, after = (
                self._number_with_unit(at, abs(np.subtract(*one.levels))) for at in one.levels
            )
            verb = "rose" if one.levels[1] > one.levels[0] else "fell"
            return f"{verb} from about {before} to {after}" + ", and stayed there" * one.is_steady
        if one.changes:
            ours, theirs = (with_unit(number_words(size, size), self._unit) for size in one.changes)
            moving = f"moving by {ours} per reading where {theirs} is usual"
            return f"was {one.kind} for {lasting}, {moving}"
        value, way = self._reading_words(one, one.value), "higher" if rises else "lower"
        example = f"at one point read {value} where {self._usual_words(one)} is usual"
        if one.kind == "stuck":
            return f"was stuck at {value} for {lasting}"
        if one.kind == "odd shape":
            ratio = np.divide(*one.swings) if one.swings else 1
            how = "a wider swing than its closest matches" if ratio > 1.3 else "an odd shape"
            how = "a narrower swing than its closest matches" if ratio < 1 / 1.3 else how
            if one.end - one.start == 1:
                return f"read {value} where {self._usual_words(one)} is usual"
            return f"had {how} for {lasting}, and {example}"
        if one.kind == UNLIKE_PEERS:
            return f"was {way} than its {len(one.peers)} peers throughout, and {example}"
        others = [self._channel_name(at) for at in one.given[:2]] or ["its peers"] * bool(one.peers)
        against = f"expected from {in_words(others, 2)}" if others else "usual"
        if one.kind in ("spike", "drop"):
            verb = "spiked" if one.kind == "spike" else "dropped"
            return f"{verb} to {value}, where {self._range_words(one)} is {against}"
        if one.kind == "drift":
            return f"drifted {'up' if rises else 'down'} for {lasting}, and {example}"
        if one.is_steady and against == "usual":
            about = "about " if one.value != one.median else ""
            level = (
                f"{'rose' if rises else 'fell'} to {about}{self._reading_words(one, one.median)}"
            )
            return f"{level} for {lasting}, where {self._range_words(one)} is usual"
        often = " on and off" * one.is_intermittent
        return f"was {way} than {against}{often} for {lasting}, and {example}"

    def _channel_name(self, column: int) -> str:
        """Return a channel's name without its unit, or for a counter that of its rate."""
        name, unit = display_names([self._series.channels[column]])[0], self._series.units[column]
        name = name.removesuffix(f" ({unit})").removesuffix(f" [{unit}]")
        return f"the rate of {name}" if column in self._series.counters else name

    def _duration(self, one: Detail) -> str:
        """Return how long the detail lasts in words: as a time, or else in rows."""
        seconds = seconds_in(self._series, (one.start, one.end))
        if seconds is None:
            return counted(one.end - one.start, "row")
        return duration_words(seconds, (self._series.grid.step or 0) / 1e6)

    def _usual_words(self, one: Detail) -> str:
        """Return the usual range in words if the reading is outside it, and else its middle."""
        assert one.low is not None and one.high is not None and one.value is not None
        if not one.low <= one.value <= one.high:
            return self._range_words(one)
        return f"about {self._reading_words(one, one.usual or 0)}"

    def _range_words(self, one: Detail) -> str:
        """Return the usual range in words, such as "3.1 to 3.6 bar"."""
        ends = (
            self._number_alone(end or 0, self._least_difference(one), 2)
            for end in (one.low, one.high)
        )
        return with_unit(" to ".join(dict.fromkeys(ends)), self._unit)

    def _reading_words(self, one: Detail, value: float) -> str:
        """Return a value and its unit, with as many digits as this detail needs."""
        return self._number_with_unit(value, self._least_difference(one))

    def _number_with_unit(self, value: float, difference: float) -> str:
        return with_unit(self._number_alone(value, difference, 3), self._unit)

    def _number_alone(self, value: float, difference: float, digits: int) -> str:
        """Return a number in words without its unit, and an angle as the file writes it."""
        if self._column in dict(self._series.angles):
            value = float(wrapped_like(value, self._series.values[:, self._column]))
        return number_words(value, difference, digits)

    def _least_difference(self, one: Detail) -> float:
        """Return the least difference that the numbers of this detail must show."""
        low, usual, high, value = one.low or 0, one.usual or 0, one.high or 0, one.value or 0
        told = one.median or 0 if one.is_steady else value
        gap = abs(told - usual) if low <= told <= high else min(abs(told - low), abs(told - high))
        return min((size for size in (high - low, 5 * gap) if size > 0), default=abs(value))
