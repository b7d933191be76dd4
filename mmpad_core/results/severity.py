"""This module defines the severity scale of `check`, with its grades and thresholds.

At most one healthy file in 10 ** severity holds anything so odd.
"""

import math

from mmpad_core.engine.model.options import check_choice

# Each grade with the severity at which it starts.
GRADES = {"faint": 0.0, "notable": 1.5, "clear": 3.0, "extreme": 5.0}
SEVERITY_THRESHOLDS = {
    "low": GRADES["clear"],
    "normal": GRADES["notable"],
    "high": 0.5,
}  # by sensitivity


def grade(severity: float) -> str:
    """Return the name of the grade that a severity falls in, from "faint" to "extreme"."""
    return max((name for name in GRADES if severity >= GRADES[name]), key=GRADES.__getitem__)


def format_severity(severity: float | None) -> str:
    """Format a severity to one decimal, rounded down so that it stays within its grade."""
    return f"{math.floor(10 * (severity or 0)) / 10:.1f}"


def threshold_for(sensitivity: str) -> float:
    """Return the least severity of an event at this sensitivity."""
    check_choice(sensitivity, "sensitivity", tuple(SEVERITY_THRESHOLDS))
    return SEVERITY_THRESHOLDS[sensitivity]
