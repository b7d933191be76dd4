"""Checked arrays in, tensor out: arranges the searches that a sorting needs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.profile import Profile, Sorting
from mmpad_core.engine.search import Progress, Runner, Search, part_of
from mmpad_core.engine.windows import Metric, Windows, channels_present, prepare_windows

Floats = NDArray[np.float64]


def compute_profile(
    values: Floats,
    reference: Floats | None,
    *,
    window: int,
    k: int,
    sorting: Sorting,
    runner: Runner,
    progress: Progress,
    levels: Iterable[int] | None = None,
) -> Profile:
    """With `levels`, a pre-sorted profile holds only those and the ones they back off to."""
    channels = values.shape[1]
    if sorting in ("post", "channel"):
        tensor = search_each_channel(values, reference, window, k, "correlation", runner, progress)
        if sorting == "post":
            tensor.sort(axis=1)
        return Profile(tensor, _up_to(channels), window, channels, sorting)

    query, candidates = prepare_pair(values, reference, window, "correlation")

    def search(chosen: tuple[int, ...]) -> Profile:
        out = np.empty((query.total, len(chosen), k), np.float32)
        job = Search(query, candidates, k, chosen, reference is None, sorting == "naive", False)
        runner(job, out, progress)
        return Profile(out, chosen, window, channels, sorting)

    if sorting == "naive":
        return search((1,))
    if levels is None:
        return search(_up_to(channels))
    profile = search(_with_gap_levels(set(levels), query))
    skips_levels = len(profile.levels) < profile.levels[-1]
    if skips_levels and _ran_out_of_neighbours(profile):
        return search(_up_to(profile.levels[-1]))
    return profile


def search_each_channel(
    values: Floats,
    reference: Floats | None,
    window: int,
    k: int,
    metric: Metric,
    runner: Runner,
    progress: Progress,
) -> NDArray[np.float32]:
    """(windows, channels, k): each channel's similarity to its own neighbours."""
    channels = values.shape[1]
    out = np.empty((len(values) - window + 1, channels, k), np.float32)
    for channel in range(channels):
        one = slice(channel, channel + 1)
        query, candidates = prepare_pair(
            values[:, one], None if reference is None else reference[:, one], window, metric
        )
        search = Search(query, candidates, k, (1,), reference is None, False, metric == "euclidean")
        runner(search, out[:, one], part_of(progress, channel / channels, 1 / channels))
    return out


def prepare_pair(
    values: Floats, reference: Floats | None, window: int, metric: Metric
) -> tuple[Windows, Windows]:
    query = prepare_windows(values, window, metric)
    return query, query if reference is None else prepare_windows(reference, window, metric)


def _up_to(level: int) -> tuple[int, ...]:
    return tuple(range(1, level + 1))


def _with_gap_levels(levels: set[int], query: Windows) -> tuple[int, ...]:
    """A window that lacks channels backs off to the level of the number that it has."""
    present = np.unique(channels_present(query))
    return tuple(sorted(levels | {1} | {int(n) for n in present if 0 < n < max(levels)}))


def _ran_out_of_neighbours(profile: Profile) -> bool:
    first, last = profile.correlations[:, :, 0], profile.correlations[:, :, -1]
    return bool((np.isnan(last) & ~np.isnan(first)).any())
