"""This module says in plain words why an event was flagged."""

from collections.abc import Sequence

from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analysis import Explanation

_NAMES_LISTED = 3
_LARGEST_RATIO = 100


def describe(explanation: Explanation, names: Sequence[str]) -> str:
    """Return a sentence on what is unusual in an event, and how far off its matches are."""
    channels = _channel_list(explanation.channels, names)
    if not explanation.neighbours:
        return f"No other stretch of {channels} could be compared with this one."
    count = len(explanation.neighbours)
    matches = (
        "its closest match is" if count == 1 else f"the last of its {count} closest matches is"
    )
    finding = explanation.view.finding.format(rows=explanation.length, subject=channels)
    if not explanation.view.searched:
        return f"{finding}."
    return f"{finding}: {matches} {_distance_phrase(explanation)}."


def describe_hidden(channels: Sequence[int], level: int, names: Sequence[str], when: str) -> str:
    """Return a hint that d* = 1 finds an anomaly which this `level` hides."""
    return (
        f"d* = {level} reacts only to anomalies in at least {level} channels. At d* = 1 there is "
        f"one in {_channel_list(channels, names)}: {when}."
    )


def view_and_scale(explanation: Explanation) -> str:
    """Return the view's name and window length, as in "shape, 50 rows"."""
    return f"{explanation.view.name}, {counted(explanation.length, 'row')}"


def _channel_list(channels: Sequence[int], names: Sequence[str]) -> str:
    return in_words([names[channel] for channel in channels], _NAMES_LISTED)


def _distance_phrase(explanation: Explanation) -> str:
    if explanation.distance >= _LARGEST_RATIO * explanation.typical_distance:
        return "far off, where a typical stretch has an almost exact match"
    ratio = explanation.distance / explanation.typical_distance
    return f"{ratio:.1f} times as far off as for a typical stretch"
