"""Builds the engine's searches for one channel in one view, and finds a window's neighbours."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmpad_core.data.types import Floats, Floats32, Ints
from mmpad_core.detectors.multiview import dictionary
from mmpad_core.detectors.multiview.fit import MultiViewFit
from mmpad_core.detectors.multiview.reach import SWEEP, Excerpt, even_parts, merged
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.search import Job, Search
from mmpad_core.engine.rows import nearest, row_similarities

_AGAINST_DICTIONARY = 8192  # windows in one search
_MANY_SECTIONS = 8  # enough to keep the threads busy with one each


@dataclass(frozen=True)
class SearchLayout:
    """The way in which a view's windows are split into searches, given the number of rows."""

    view: ChannelView
    total: int  # windows
    sections: list[range]
    candidates: int  # of a section, roughly
    sweeps: list[range]  # of the full search, if there is one

    @classmethod
    def of(cls, view: ChannelView, working: WorkingSeries) -> "SearchLayout":
        """Return the layout of a view's searches for this series."""
        total, reach = view.windows(len(working.values)), view.reach
        if working.reference is not None:
            kept = dictionary.size_of(view.windows(len(working.reference)), view.points)
            return cls(view, total, even_parts(total, _AGAINST_DICTIONARY), kept, [])
        if reach.is_whole(total):
            return cls(view, total, [range(total)], total, [])
        candidates = reach.candidates + reach.pieces * view.points * bool(reach.sample)
        sweeps = even_parts(total, SWEEP) if reach.suspects else []
        return cls(view, total, even_parts(total, reach.section), candidates, sweeps)

    def passes(self, channels: int, k: int) -> Iterator[Pass]:
        """Yield the size of the section searches, and of the full search if there is one."""
        points, sections, sweeps = self.view.points, len(self.sections), len(self.sweeps)
        per_section = -(-self.total // sections)
        yield Pass(per_section, self.candidates, 1, points, 1, k, channels * sections)
        if sweeps:
            suspects = self.view.reach.suspects
            yield Pass(suspects, self.total // sweeps, 1, points, 1, k, channels * sweeps)


class Searcher:
    """Builds the searches of one channel in one view. Any thread may be the first to use it."""

    def __init__(
        self, fit: MultiViewFit, working: WorkingSeries, view: ChannelView, channel: int
    ) -> None:
        self._points = partial(fit.points, working, channel, view)
        self._view, self._lock = view, threading.Lock()
        self._ready: tuple[Floats, Excerpt | None, list[range]] | None = None

    def _signals(self) -> tuple[Floats, Excerpt | None, list[range]]:
        """Return the series' points, the reference's dictionary and the sample, computed once."""
        with self._lock:
            if self._ready is None:
                (ours, theirs), length = self._points(), self._view.points
                if theirs is None:
                    self._ready = ours, None, self._view.reach.sampled(ours, length)
                else:
                    kept = Excerpt.of(theirs, dictionary.choose(theirs, length), length)
                    self._ready = ours, kept, []
            return self._ready

    def section_search(self, section: range, k: int, windows: range | None = None) -> Search:
        """Return the search of a section's windows, or of some of them, among its candidates."""
        windows = windows or section
        ours, kept, _ = self._signals()
        query, candidates = self._window_run(ours, windows), self._candidates(section)
        if kept is not None:
            return self._search(query, candidates.points, k, None)
        others = None if len(query) == len(ours) else candidates.points
        return self._search(query, others, k, candidates.places(windows))

    def full_search(self, suspects: list[range], sweep: range, k: int) -> Search:
        """Return the search of the suspect windows within one sweep of the whole series."""
        ours = self._signals()[0]
        query = Excerpt.of(ours, suspects, self._view.points)
        candidates = self._window_run(ours, sweep)
        return self._search(query.points, candidates, k, query.origins - sweep.start)

    def neighbours(self, index: int, k: int, layout: SearchLayout, suspected: bool) -> list[int]:
        """Return the windows that window `index` was scored against, the closest first."""
        own = range(index, index + 1)
        if suspected:
            found = [
                (distance, sweep[place])
                for sweep in layout.sweeps
                for distance, place in self._nearest(self.full_search([own], sweep, k))
            ]
            return [window for _, window in sorted(found)[:k]]
        section = next(section for section in layout.sections if index in section)
        origins = self._candidates(section).origins
        return [int(origins[at]) for _, at in self._nearest(self.section_search(section, k, own))]

    def _candidates(self, section: range) -> Excerpt:
        """Return the reference's dictionary, or else the section, its margins and the sample."""
        ours, kept, sample = self._signals()
        length = self._view.points
        near = self._view.reach.around(section, len(ours) - length + 1)
        return kept or Excerpt.of(ours, [near, *sample], length)

    def _window_run(self, points: Floats, windows: range) -> Floats:
        """Return the points that these windows cover."""
        return points[windows.start : windows.stop + self._view.points - 1]

    def _search(self, query: Floats, others: Floats | None, k: int, places: Ints | None) -> Search:
        """Return a search in this view's metric. With `places`, it is a self-join."""
        view = self._view
        pair = prepare_pair(query, others, view.points, view.metric)
        return Search(*pair, k, (1,), places is not None, False, view.metric == "euclidean", places)

    def _nearest(self, search: Search) -> list[tuple[float, int]]:
        """Return the (negated similarity, candidate) pairs of the first query's neighbours."""
        row = row_similarities(search.query, search.candidates, 0, self._view.metric)[0]
        own = None if search.places is None else int(search.places[0])
        return [(-row[place], place) for place in nearest(row, search.k, search.zone, own)]


def section_jobs(
    searcher: Callable[[], Searcher], layout: SearchLayout, out: Floats32, channels: int
) -> Iterator[Job]:
    """Yield a job for each section of one of so many `channels`. `out` is (k, windows)."""
    for section in layout.sections:
        yield Job(
            lambda section=section: searcher().section_search(section, len(out)),  # type: ignore[misc]
            out[:, section.start : section.stop].T[:, None],
            layout.view.points,
            len(section) * layout.candidates,
            whole=channels * len(layout.sections) >= _MANY_SECTIONS,
        )


class FullSearch:
    """Searches the whole series for one channel's worst matched windows, a sweep at a time."""

    def __init__(
        self,
        searcher: Callable[[], Searcher],
        layout: SearchLayout,
        out: Floats32,
        mismatch: Floats,
    ) -> None:
        length = layout.view.points
        self.suspects = merged(layout.view.reach.suspected(mismatch, length), length)
        self._searcher, self._layout, self._out = searcher, layout, out
        self._origins = Excerpt.of(np.empty(layout.total + length), self.suspects, length).origins
        self._found = np.empty((len(self._origins), len(layout.sweeps), len(out)), np.float32)

    def jobs(self) -> Iterator[Job]:
        """Yield one job for each sweep."""
        sweeps = self._layout.sweeps
        for number, sweep in enumerate(sweeps):
            yield Job(
                partial(self._search, sweep),
                self._found[:, number : number + 1],
                self._layout.view.points,
                len(self._origins) * len(sweep),
                whole=len(sweeps) >= _MANY_SECTIONS,
            )

    def _search(self, sweep: range) -> Search:
        """Return the search of the suspects within one sweep."""
        return self._searcher().full_search(self.suspects, sweep, len(self._out))

    def store_results(self) -> None:
        """Replace the suspects' neighbours by the closest of all sweeps, once the jobs are done."""
        real = self._origins >= 0
        closest = -np.sort(-self._found[real].reshape(real.sum(), -1))[:, : len(self._out)]
        self._out[:, self._origins[real]] = closest.T
