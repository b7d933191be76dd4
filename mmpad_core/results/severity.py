"""The one scale of `check`: at most one healthy file in 10 ** severity holds anything so odd."""

import math

from mmpad_core.engine.model.options import one_of

GRADES = {"faint": 0.0, "notable": 1.5, "clear": 3.0, "extreme": 5.0}  # each from this severity
BARS = {"low": GRADES["clear"], "normal": GRADES["notable"], "high": 0.5}  # by sensitivity


def grade(severity: float) -> str:
    return max((name for name in GRADES if severity >= GRADES[name]), key=GRADES.__getitem__)


def figure(severity: float | None) -> str:
    """Rounded down, so that it never shows the next grade's number."""
    return f"{math.floor(10 * (severity or 0)) / 10:.1f}"


def bar_for(sensitivity: str) -> float:
    """The least severity of an event."""
    one_of(sensitivity, "sensitivity", tuple(BARS))
    return BARS[sensitivity]
