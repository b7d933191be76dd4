"""From incidents to events: the input's rows, the expected bands and the reasons."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmpad_core.answers.incidents import Incident
from mmpad_core.answers.measuring.expected import Bounds, surroundings
from mmpad_core.answers.wording import Stretch, duration_words
from mmpad_core.data.channels import display_names
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.results.events import Band, Event

_CHANNELS_WITH_A_BAND = 6
_CHANNELS_TOLD, _OTHERS_NAMED = 2, 3


@dataclass(frozen=True, eq=False)
class Scene:
    series: Series
    working: WorkingSeries
    scores: Floats  # per input row
    # For a channel, the working rows to show, and the working rows that are odd.
    expected: Callable[[int, Span, Mask], Bounds]

    @property
    def seconds_per_row(self) -> float | None:
        step = self.working.step
        return None if step is None else float(step / np.timedelta64(1, "s"))

    def duration(self, rows: float) -> str:
        if (seconds := self.seconds_per_row) is None:
            return counted(round(rows * self.working.rows.stride), "row")
        return duration_words(rows * seconds)

    def events(self, found: list[Incident]) -> tuple[Event, ...]:
        odd = np.zeros(self.working.rows.kept_rows, bool)  # `values` may be padded to a window
        for incident in found:
            for span in (incident.span, *incident.repeats):
                odd[slice(*span)] = True
        return tuple(self._event(incident, odd) for incident in found)

    def _event(self, incident: Incident, odd: Mask) -> Event:
        rows, channels, lead = self.working.rows, incident.channels, incident.findings[0]
        shown = surroundings(incident.span, len(odd), self.working.window.length // 2)
        first, last = rows.input_span(*shown)
        places = np.clip(rows.grid.slots[first:last] // rows.stride, shown[0], shown[1] - 1)
        names, bands, told = display_names(self.series.channels), [], list[tuple[str, str, int]]()
        for channel in channels[:_CHANNELS_WITH_A_BAND]:
            bounds, own = self.expected(channel, shown, odd), incident.in_channel(channel)
            bands.append(Band(channel, first, *(bound[places - shown[0]] for bound in bounds)))
            if len(told) < _CHANNELS_TOLD:
                name = names[channel] if self.series.named or len(names) > 1 else "the value"
                unit = self.series.rates.units[channel]
                name = name.removesuffix(f" ({unit})").removesuffix(f" [{unit}]")
                kind, reason, peak = Stretch(
                    f"the rate of {name}" if channel in self.series.counters else name,
                    unit,
                    self.working.values[slice(*shown), channel],
                    bounds,
                    slice(own.span[0] - shown[0], own.span[1] - shown[0]),
                    f"for {self.duration(own.span[1] - own.span[0])}",
                ).told()
                told.append((kind, own.findings[0].reason or reason, shown[0] + peak))
        sentences = [reason for _, reason, _ in told]
        if others := [names[channel] for channel in channels[_CHANNELS_TOLD:]]:
            sentences.append(f"Also odd: {in_words(others, _OTHERS_NAMED)}")
        if incident.repeats:
            sentences.append(f"The like happens {1 + len(incident.repeats):,} times")
        start, end = rows.input_span(*incident.span)
        return Event(
            start,
            end,
            min(max(rows.input_row(told[0][2]), start), end - 1),
            float(self.scores[start:end].max()),
            channels,
            lead.kind,
            lead.scale * rows.stride,
            incident.severity,
            told[0][0],
            ". ".join(sentences),
            tuple(rows.input_span(*span) for span in incident.repeats),
            tuple(bands),
        )
