"""Which channels are worth comparing."""

import numpy as np

from mmpad_core.data.channels import many_valued, varying
from mmpad_core.detectors.prepare.working import WorkingSeries


def choose_channels(working: WorkingSeries) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """Those that vary, and a note on any that are left out although they do.

    A switch or a command flag is rare by nature, and would drown the measurements beside it.
    """
    live, values = varying(*working.parts), np.concatenate(working.parts)
    measured = live & many_valued(values)
    measurements, switches = (np.flatnonzero(m).tolist() for m in (measured, live & ~measured))
    if not (measurements and switches):
        return tuple(measurements or switches), ()
    count = len(switches)
    note = (
        f"{count} of the {working.channels} channels take{'s' * (count == 1)} only two values, "
        f"like a switch, and {'is' if count == 1 else 'are'} not scored. "
        "To score switches, choose them without the other channels."
    )
    return tuple(measurements), (note,)
