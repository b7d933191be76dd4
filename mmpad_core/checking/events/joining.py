"""Joins the candidates that pass the bar, in whatever channel, into separate stretches."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.grading.features import Candidates
from mmpad_core.checking.grading.model import Graded
from mmpad_core.data.types import Ints, Span
from mmpad_core.results.severity import SEVERITY_THRESHOLDS


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some rows in which candidates overlap or lie close together."""

    span: Span
    members: Ints  # its candidates, the most severe first


def joined(graded: Graded, chosen: Ints) -> list[Stretch]:
    """Return the stretches of the `chosen` candidates, the most severe first."""
    found, groups = graded.candidates, list[tuple[int, int, list[int]]]()
    ends = _with_returns(found, chosen)
    for at in chosen[np.lexsort((ends[chosen], found.starts[chosen]))].tolist():
        start, end, members = int(found.starts[at]), int(ends[at]), [at]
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


def with_faint_channels(stretch: Stretch, graded: Graded) -> Stretch:
    """Return it with the faint candidates of other channels that have about the same rows."""
    found, (start, end) = graded.candidates, stretch.span
    shared = np.minimum(found.ends, end) - np.maximum(found.starts, start)
    whole = np.maximum(found.ends, end) - np.minimum(found.starts, start)
    is_same = (shared > thresholds.BRIEF) & (shared >= (1 - thresholds.STRAYS) * whole)
    is_other = ~np.isin(found.channels, found.channels[stretch.members])
    faint = np.flatnonzero(is_same & is_other & (graded.severities >= SEVERITY_THRESHOLDS["high"]))
    return Stretch(stretch.span, np.append(stretch.members, faint))


def _with_returns(found: Candidates, chosen: Ints) -> Ints:
    """Return the candidates' ends, where a jump lasts until the next one if that takes it back."""
    ends, returned = found.ends.copy(), -1
    for one, other in pairwise(chosen.tolist()):
        there, back = found.jumps[one], found.jumps[other]
        is_return = found.channels[one] == found.channels[other] and one != returned
        if is_return and there and 1 / thresholds.ALIKE < -back / there < thresholds.ALIKE:
            ends[one], returned = found.starts[other], other
    return ends
