"""An incident's ends, where the curves and MultiView's score differ on them by much."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mmpad_core.answers.agreement import is_waived
from mmpad_core.answers.crests import around, pause_in
from mmpad_core.answers.findings import LONG_WINDOW, Finding
from mmpad_core.answers.incidents import Incident, joined
from mmpad_core.data.types import Floats, Span

_STILL_ODD, _ODD_TOO = 0.45, 0.7  # of the incident's top: within its rows, and beside them
_BLUR = 6  # rows; the score is smoothed, so this much is no difference
_NARROWER_BY, _WIDER_BY = 0.1, 0.5  # of the incident's length: the least that moves an end


def outlined(findings: list[Finding], heights: Floats) -> list[Finding]:
    result = [f for f in findings if f.company != "alone"]
    for incident in joined((f for f in findings if f.company == "alone"), pause_in(len(heights))):
        sharp = _sharpened(incident)
        result += [*_narrowed(sharp, heights), *_added(sharp, heights)]
    return result


def _sharpened(incident: Incident) -> Incident:
    """A long window that hardly passed the bar does not overrule ends that others have traced."""
    sharp = [f for f in incident.findings if f.scale < LONG_WINDOW or not is_waived(f.severity)]
    if not any(f.end - f.start > _BLUR for f in sharp):
        return incident
    span = min(f.start for f in sharp), max(f.end for f in sharp)
    return Incident(tuple(filter(None, (_within(f, span) for f in incident.findings))), span)


def _narrowed(incident: Incident, heights: Floats) -> Iterator[Finding]:
    start, end = incident.span
    own, blur = heights[start:end], max(_BLUR, _NARROWER_BY * (end - start))
    odd = start + np.flatnonzero(own >= _STILL_ODD * own.max())
    first = int(odd[0]) if odd[0] > start + blur else start
    last = int(odd[-1]) + 1 if odd[-1] + 1 < end - blur else end
    for finding in incident.findings:
        if inside := _within(finding, (first, last)):
            yield finding if finding.exact else inside
        elif finding is incident.findings[0] or not is_waived(finding.severity):
            yield finding


def _added(incident: Incident, heights: Floats) -> Iterator[Finding]:
    (start, end), lead = incident.span, incident.findings[0]
    top = start + int(heights[start:end].argmax())
    if heights[top] <= 0 or any(finding.exact for finding in incident.findings):
        return
    first, last = around(heights, top, _ODD_TOO * heights[top], 0)
    blur = max(_BLUR, _WIDER_BY * (end - start), lead.scale / 4)  # a window spreads its score
    if first < start - blur:
        yield replace(lead, start=first, end=start + 1)
    if last > end + blur:
        yield replace(lead, start=end - 1, end=last)


def _within(finding: Finding, span: Span) -> Finding | None:
    start, end = max(finding.start, span[0]), min(finding.end, span[1])
    return replace(finding, start=start, end=end) if start < end else None
