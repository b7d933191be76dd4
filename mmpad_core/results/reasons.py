"""Why an event was flagged, in plain words."""

from collections.abc import Sequence

from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analysis import Explanation

_NAMES_LISTED = 3
_LARGEST_RATIO = 100


def describe(explanation: Explanation, names: Sequence[str]) -> str:
    subject = _subject(explanation.channels, names)
    if not explanation.neighbours:
        return f"No other stretch of {subject} could be compared with this one."
    count = len(explanation.neighbours)
    matches = (
        "its closest match is" if count == 1 else f"the last of its {count} closest matches is"
    )
    finding = explanation.view.finding.format(rows=explanation.length, subject=subject)
    if not explanation.view.searched:
        return f"{finding}."
    return f"{finding}: {matches} {_how_far(explanation)}."


def describe_hidden(channels: Sequence[int], level: int, names: Sequence[str], when: str) -> str:
    return (
        f"d* = {level} reacts only to anomalies in at least {level} channels. At d* = 1 there is "
        f"one in {_subject(channels, names)}: {when}."
    )


def view_and_scale(explanation: Explanation) -> str:
    return f"{explanation.view.name}, {counted(explanation.length, 'row')}"


def _subject(channels: Sequence[int], names: Sequence[str]) -> str:
    return in_words([names[channel] for channel in channels], _NAMES_LISTED)


def _how_far(explanation: Explanation) -> str:
    if explanation.distance >= _LARGEST_RATIO * explanation.typical_distance:
        return "far off, where a typical stretch has an almost exact match"
    ratio = explanation.distance / explanation.typical_distance
    return f"{ratio:.1f} times as far off as for a typical stretch"
