"""Joins the candidates that pass the bar, in whatever channel, into separate stretches."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.grading.model import Graded
from mmpad_core.data.types import Ints, Span


@dataclass(frozen=True, eq=False)
class Stretch:
    span: Span
    members: Ints  # its candidates, the most severe first


def joined(graded: Graded, chosen: Ints) -> list[Stretch]:
    """Return the stretches of the `chosen` candidates, the most severe first."""
    found, groups = graded.candidates, list[tuple[int, int, list[int]]]()
    for at in chosen[np.lexsort((found.ends[chosen], found.starts[chosen]))].tolist():
        start, end, members = int(found.starts[at]), int(found.ends[at]), [at]
        while groups:
            first, last, earlier = groups[-1]
            if start - last > max(thresholds.PAUSE, min(last - first, end - start)):
                break
            start, end, members = first, max(last, end), earlier + members
            groups.pop()
        groups.append((start, end, members))
    # Rounded, so that the channels' units decide no tie.
    ranks = -graded.severities.round(4)
    stretches = [
        Stretch((start, end), np.array(sorted(members, key=ranks.__getitem__)))
        for start, end, members in groups
    ]
    return sorted(stretches, key=lambda one: ranks[one.members[0]])
