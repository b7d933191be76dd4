"""Decides which of the closest matches are clearly alike.

Among unrelated stretches, the i-th logarithmic spacing of the sorted distances, times i, is about
exponential (Rényi, 1953). So a spacing far above those after it parts a class from the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats, Ints
from mmpad_core.search.distances import UNRELATED

_SAME = 1e-3  # no closer distance says more than that it is a copy
_CLOSE = 0.2  # a correlation of 0.98, which is alike with or without a gap
_FAR = 1.1  # a correlation of 0.4, which is not
_LEAST_GAP = 1.12  # the ratio of the distances on either side
_RARITY = (4.5, 4)  # chance makes it once in e to this power, with so much more for each distance
_SPACINGS = 30  # after a gap, which show what is usual there
_PRIOR, _PRIOR_WEIGHT = 0.25, 2  # the usual spacing if few follow, and how many it counts for
# Times as far from a class as its members are from each other. A large one shows that better.
_OUTSIDER = (1.5, 1.15)
_LIKE_SIZE = (1.7, 1.4)  # the ratio of swings: for one match, and for a large class
_MEMBERS, _GAPS_TRIED = 24, 8
_GROWTH = 10  # a class so many times larger than one found before it is the series' usual way


@dataclass(frozen=True, eq=False)
class Ranking:
    """The closest matches, in the order of their distances."""

    distances: Floats
    sizes: Floats  # how many times wider or narrower than the query's each one's swing is
    among: Callable[[int, Ints], Floats]  # the distances from one to some others, by their places

    def copies(self) -> Ints:
        """Return the places of the matches that are the same as the query."""
        return np.flatnonzero(self.distances < _SAME)

    def alike(self) -> Ints:
        """Return the places of those that are clearly like the query."""
        others = self.distances >= _SAME
        # A smooth series has any shape by chance, but seldom at the query's size.
        sized = self._cluster(np.flatnonzero(others & (self.sizes < _LIKE_SIZE[0])))
        every = self._cluster(np.flatnonzero(others))
        if len(sized):  # one of another size must then be about as close as those
            every = every[self.distances[every] <= max(self.distances[sized[-1]], 2 * _CLOSE)]
        return np.unique(np.concatenate([self.copies(), sized, every]))

    def _cluster(self, places: Ints) -> Ints:
        """Return those of the places that lie below the widest gap, if the query is one of them."""
        own, count, widest = (
            np.maximum.accumulate(np.append(self.distances[places], UNRELATED)),
            0,
            0.0,
        )
        for size in _gaps(own)[:_GAPS_TRIED].tolist() or [int(np.searchsorted(own, _CLOSE))]:
            if not size or (count and size > _GROWTH * max(count, 2)):
                break
            # A straggler after a class makes a gap of its own, but a narrower one.
            spacing = size * np.log(own[size] / own[size - 1])
            if spacing >= widest and self._has_query(places[:size]):
                count, widest = size, spacing
        return places[:count]

    def _has_query(self, members: Ints) -> bool:
        """Return whether the query is as close to these matches as they are to each other."""
        is_large, members = len(members) > _MEMBERS, members[:: len(members) // _MEMBERS + 1]
        ours = np.median(self.distances[members])
        if is_large and self.distances[members[-1]] > _FAR / 2:  # the end of a list is a gap too
            return False
        if len(members) < 4 or (not is_large and ours < _CLOSE):
            return True
        if is_large and ours > _CLOSE and np.median(self.sizes[members]) > _LIKE_SIZE[1]:
            return False
        theirs = [np.median(self.among(one, members[members != one])) for one in members.tolist()]
        return bool(ours <= _OUTSIDER[is_large] * np.quantile(theirs, 0.9) + _CLOSE / 10)


def _gaps(distances: Floats) -> Ints:
    """Return how many distances lie below each gap that chance does not explain."""
    ranks, steps = np.arange(1, len(distances)), np.diff(np.log(distances))
    spacings = ranks * steps
    rarities = _RARITY[0] + _RARITY[1] * distances[:-1] + 1.5 * np.log(ranks)
    places = np.flatnonzero((steps > np.log(_LEAST_GAP)) & (distances[:-1] < _FAR))

    def usual(place: int) -> float:
        # A median, since the next class may end among them.
        after = np.append(spacings[place + 1 :][:_SPACINGS], [_PRIOR] * _PRIOR_WEIGHT)
        return float(np.median(after) / np.log(2))

    is_rare = [spacings[at] > rarities[at] * usual(at) for at in places.tolist()]
    return places[np.array(is_rare, bool)] + 1
