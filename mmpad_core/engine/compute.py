"""Computes a matrix profile from checked arrays, by the searches that its sorting needs."""

from collections.abc import Iterable

import numpy as np

from mmpad_core.data.types import Floats, Floats32
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.model.profile import Profile, Sorting
from mmpad_core.engine.model.search import Job, Progress, Runner, Search
from mmpad_core.engine.model.windows import Metric, Windows, channels_present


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
    """Return the matrix profile of the values, against themselves or against a reference.

    With `levels`, a pre-sorted profile holds only those and the ones they back off to.
    """
    channels = values.shape[1]
    if sorting in ("post", "channel"):
        tensor = search_each_channel(values, reference, window, k, "correlation", runner, progress)
        if sorting == "post":
            tensor.sort(axis=1)
        return Profile(tensor, _up_to(channels), window, channels, sorting)

    query, candidates = prepare_pair(values, reference, window, "correlation")

    def search(chosen: tuple[int, ...]) -> Profile:
        out = np.empty((query.total, len(chosen), k), np.float32)
        ready = Search(query, candidates, k, chosen, reference is None, sorting == "naive", False)
        comparisons = query.total * candidates.total * channels
        runner([Job(lambda: ready, out, window, comparisons)], progress)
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
) -> Floats32:
    """Return each channel's similarity to its own neighbours, as (windows, channels, k)."""
    out = np.empty((len(values) - window + 1, values.shape[1], k), np.float32)
    references = [None] * values.shape[1] if reference is None else list(reference.T)
    jobs = [
        channel_job(values[:, channel], theirs, out[:, channel], window, metric)
        for channel, theirs in enumerate(references)
    ]
    runner(jobs, progress)
    return out


def channel_job(
    values: Floats, reference: Floats | None, out: Floats32, window: int, metric: Metric
) -> Job:
    """Return the job that searches one channel and fills `out`, which is (windows, k)."""

    def prepare() -> Search:
        pair = prepare_pair(values, reference, window, metric)
        return Search(*pair, out.shape[1], (1,), reference is None, False, metric == "euclidean")

    candidates = len(values if reference is None else reference) - window + 1
    return Job(prepare, out[:, None], window, len(out) * candidates)


def prepare_pair(
    values: Floats, reference: Floats | None, window: int, metric: Metric
) -> tuple[Windows, Windows]:
    """Return the query and candidate windows, which are one object if there is no reference."""
    query = prepare_windows(values, window, metric)
    return query, query if reference is None else prepare_windows(reference, window, metric)


def _up_to(level: int) -> tuple[int, ...]:
    """Return the levels from 1 to `level`."""
    return tuple(range(1, level + 1))


def _with_gap_levels(levels: set[int], query: Windows) -> tuple[int, ...]:
    """Return the levels together with level 1 and those that windows with gaps back off to."""
    present = np.unique(channels_present(query))
    return tuple(sorted(levels | {1} | {int(n) for n in present if 0 < n < max(levels)}))


def _ran_out_of_neighbours(profile: Profile) -> bool:
    """Return whether any window has some neighbours, but fewer than k."""
    first, last = profile.correlations[:, :, 0], profile.correlations[:, :, -1]
    return bool((np.isnan(last) & ~np.isnan(first)).any())
