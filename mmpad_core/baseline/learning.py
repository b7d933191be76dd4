"""Learning what is normal from healthy series."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mmpad_core.answers.measuring.calendar import Days
from mmpad_core.baseline.copies import without_copies
from mmpad_core.baseline.matching import common_layout, matched
from mmpad_core.baseline.measures import dictionary
from mmpad_core.baseline.measures.constants import Constant
from mmpad_core.baseline.measures.dictionary import ViewGauge
from mmpad_core.baseline.measures.gauges import Gauge
from mmpad_core.baseline.measures.limits import DRIFTING, swings
from mmpad_core.baseline.measures.patterns import States, Times, Week, seconds_of
from mmpad_core.baseline.measures.relations import BLOCKS, PASTS, Inputs, Scaling, learn_relations
from mmpad_core.baseline.normal import Normal, Source
from mmpad_core.data.channels import display_names, empty, many_valued, varying
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, in_words, listed
from mmpad_core.detectors.prepare.window import cycle_window
from mmpad_core.engine.model.search import Progress, Runner, part_of
from mmpad_core.system.memory import require_memory

LEAST_ROWS, MOST_CHANNELS = 50, 1000
_ENOUGH_ROWS = 300
_WINDOWS_NEEDED = 2 * BLOCKS
_MOST_APART = 512  # missing rows between two parts, so that no mean takes in both
_LEAST_SWITCHES = 12  # with fewer, a switch has no habits to learn
_OFF_SCHEDULE = 0.002  # the share of rows in another state than the calendar's
_DRIVEN = 0.5  # a correlation
_CAVEATS = ("Warning: the baseline is short", "In the baseline, ")  # an extension finds its own
_BYTES_PER_CELL, _BYTES_PER_ROW = 80, 400


def learn(
    parts: Sequence[Series], runner: Runner, progress: Progress, earlier: Normal | None = None
) -> Normal:
    layout, notes = common_layout(parts) if earlier is None else (earlier.layout, earlier.notes)
    notes = tuple(note for note in notes if not note.startswith(_CAVEATS))
    rows = [matched(part, layout, as_part=True) for part in parts]
    for part, one in zip(parts, rows, strict=True):
        place = f"In {part.name}: " * (len(parts) > 1 or earlier is not None)
        notes += tuple(place + note.replace("Warning: no", "No") for note in one.notes)
    pieces = [(one.in_order(), seconds_of(one.map.times)) for one in rows]
    pieces = [(earlier.samples, earlier.seconds), *pieces] if earlier else pieces
    pieces, copies = without_copies(pieces)
    if copies:
        notes += (f"{counted(copies, 'row')} had been given before, and are counted once.",)
    values, seconds = _joined(pieces)
    count = _checked_rows(values, layout.channels)

    inputs = Inputs(values, scaling := Scaling.of(values))
    live, measured = varying(values), varying(values) & many_valued(values)
    switches = np.count_nonzero(np.abs(np.diff(values, axis=0)) > 0, axis=0)
    watched = np.flatnonzero(measured | (live & (switches >= _LEAST_SWITCHES))).tolist()
    related = np.flatnonzero(live).tolist()
    gauges = tuple(_gauges(inputs, seconds, watched, related, part_of(progress, 0, 0.5)))

    longest = max((piece for piece, _ in pieces), key=len)
    window = cycle_window(values if len(longest) < LEAST_ROWS else longest).length
    window = min(window, count // _WINDOWS_NEEDED)
    kept, views, drifting = dictionary.kept_rows(inputs.channels, window), list[ViewGauge](), []
    for done, channel in enumerate(searched := np.flatnonzero(measured).tolist()):
        share = part_of(progress, (1 + done / len(searched)) / 2, 0.5 / len(searched))
        views += dictionary.learn_views(channel, values[:, channel], kept, window, runner, share)
        if swings((own := inputs.channels[channel])[~np.isnan(own)]) < DRIFTING:
            drifting.append(layout.channels[channel])
    return Normal(
        layout,
        (*(earlier.sources if earlier else ()), *map(Source.of, parts)),
        (*notes, *_caveats(count, drifting)),
        window,
        scaling,
        dictionary.taken(values, kept),
        None if seconds is None else dictionary.taken(seconds[:, None], kept)[:, 0],
        gauges,
        tuple(views),
        tuple(Constant.of(c, values[:, c]) for c in np.flatnonzero(~measured).tolist()),
    )


def _checked_rows(values: Floats, names: Sequence[str]) -> int:
    count = int(np.count_nonzero(~np.isnan(values).all(axis=1)))
    if count < LEAST_ROWS:
        raise InputError(
            f"The baseline has {counted(count, 'row')}, too few to tell what is normal. "
            f"Give it at least {LEAST_ROWS}, and better a few thousand."
        )
    if len(names) > MOST_CHANNELS:
        raise InputError(
            f"A baseline takes up to {MOST_CHANNELS:,} channels, not {len(names):,}. "
            "Make one for each part of the plant."
        )
    with np.errstate(over="ignore"):
        unusable = empty(values) | np.isinf(4 * np.fmax.reduce(np.abs(values)))
    if unusable.any():
        raise InputError(
            f"The baseline has no usable values of {listed(np.array(names)[unusable].tolist())}. "
            "Leave that out."
        )
    products = 2 * 8 * BLOCKS * (len(PASTS) * len(names)) ** 2
    require_memory(
        _BYTES_PER_CELL * values.size + _BYTES_PER_ROW * len(values) + products,
        f"Learning from {count:,} rows of {counted(len(names), 'channel')}",
        "Use fewer files or channels.",
    )
    return count


def _joined(pieces: Sequence[tuple[Floats, Times]]) -> tuple[Floats, Times]:
    """One after the other, with missing rows between them."""
    parts = []
    for values, seconds in pieces:
        part = np.c_[values, np.full(len(values), np.nan) if seconds is None else seconds]
        apart = min(len(values) // 2 + 1, _MOST_APART)
        parts += [part, np.full((apart, part.shape[1]), np.nan)]
    whole, dated = np.concatenate(parts[:-1]), all(seconds is not None for _, seconds in pieces)
    return np.ascontiguousarray(whole[:, :-1]), whole[:, -1] if dated else None


def _gauges(
    inputs: Inputs, times: Times, watched: list[int], live: list[int], progress: Progress
) -> Iterator[Gauge]:
    states = {channel: States.of(inputs.channels[channel]) for channel in watched}
    weeks = _weeks(inputs, times, states)
    for done, channel in enumerate(watched):
        progress(done / len(watched) / 2)
        yield Gauge.learn(channel, inputs, times)
        if states[channel]:
            yield Gauge.learn(channel, inputs, times, states=states[channel])
        if times is not None and (week := weeks.get(channel)):
            errors = week.errors(inputs.channels[channel], times)
            yield Gauge.learn(channel, inputs, times, week=week, errors=errors)
    for channel, relation, errors in learn_relations(inputs, live, watched):
        progress((1 + channel / len(inputs.channels)) / 2)
        yield Gauge.learn(channel, inputs, times, relation=relation, errors=errors)


def _weeks(inputs: Inputs, times: Times, states: Mapping[int, States | None]) -> dict[int, Week]:
    """A pump that a level switches may fall in with the clock for weeks, and then out again.

    So there is none for a channel that switches off schedule, nor for those that it drives.
    """
    if times is None:
        return {}
    dated = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
    days = Days.of(np.rint(1000 * times[dated]).astype(np.int64).astype("M8[ms]"))
    weeks, loose = {}, []
    for channel, levels in states.items():
        own = inputs.channels[channel]
        if week := Week.of(own[dated], times[dated], days):
            weeks[channel] = week
            foretold = own - week.errors(own, times) * week.at(times)[1]
            known = ~np.isnan(foretold)
            if levels and known.any():
                wrong = levels.nearest(own[known]) != levels.nearest(foretold[known])
                loose += [np.nan_to_num(own)] * bool(wrong.mean() > _OFF_SCHEDULE)

    def is_driven(own: Floats) -> bool:
        forms = np.nan_to_num([own, np.diff(own, prepend=np.nan)])
        return any(
            abs(form @ switch) > _DRIVEN * np.linalg.norm(form) * np.linalg.norm(switch)
            for form in forms
            for switch in loose
        )

    return {c: week for c, week in weeks.items() if not is_driven(inputs.channels[c])}


def _caveats(rows: int, drifting: list[str]) -> Iterator[str]:
    if rows < _ENOUGH_ROWS:
        yield (
            f"Warning: the baseline is short, with {rows} rows. It will miss all but large "
            f"faults, and may flag what is normal. Give it {_ENOUGH_ROWS} or more."
        )
    if drifting:
        yield (
            f"In the baseline, {in_words(display_names(drifting), 4)} drifted too slowly to show "
            "a normal range, so a slow change of level counts only if it is very large."
        )
