"""Which channels are worth comparing."""

import numpy as np

from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.windows import FLAT_RANGE


def choose_channels(working: WorkingSeries) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """Those that vary, and a note on any that are left out although they do.

    A switch or a command flag is rare by nature, and would drown the measurements beside it.
    """
    measurements: list[int] = []
    switches: list[int] = []
    for channel in range(working.channels):
        parts = [p[:, channel] for p in (working.values, working.reference) if p is not None]
        if any(np.isnan(part).all() for part in parts):
            continue
        values = np.concatenate(parts)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        if high - low > FLAT_RANGE * max(-low, high):
            between = ((values > low) & (values < high)).any()
            (measurements if between else switches).append(channel)
    if not (measurements and switches):
        return tuple(measurements or switches), ()
    count = len(switches)
    note = (
        f"{count} of the {working.channels} channels take{'s' * (count == 1)} only two values, "
        f"like a switch, and {'is' if count == 1 else 'are'} not scored. "
        "To score switches, choose them without the other channels."
    )
    return tuple(measurements), (note,)
