"""The channels in which a stretch is looked for."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.channels import empty, varying
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.data.words import listed, quoted

LEAST_WINDOW = 16  # a shorter stretch is compared with the rows around it
_FAR = 1.5  # times the range of most stretches, which is five deviations of a Gaussian trait
_LEAST_OTHERS, _MOST_OTHERS = 20, 2000  # stretches that show what is usual


def named(series: Series, channels: Sequence[str | int]) -> list[str]:
    """Return the names of the channels that are given by name or by number."""
    names, chosen = series.channels, []
    for one in [channels] if isinstance(channels, str | Integral) else channels:
        if one not in names and not (isinstance(one, Integral) and 0 <= one < len(names)):
            raise InputError(
                f"{series.name} has no channel {quoted(str(one))}. It has {listed(names)}."
            )
        chosen.append(one if isinstance(one, str) else names[one])
    if not chosen:
        raise InputError("No channel is chosen. Name at least one, or leave channels out.")
    return list(dict.fromkeys(chosen))


def informative_channels(series: Series, span: Span) -> list[str]:
    """Return the channels in which the stretch stands out, or else all that vary.

    The others' noise and cycles would blur the match.
    """
    values = series.rates.values
    present = ~empty(values[slice(*span)])
    moving = present & varying(values)
    odd = moving & [len(moving) > 1 and _stands_out(one, span) for one in values.T]
    chosen = next((one for one in (odd, moving, present) if one.any()), ~present)
    return [name for name, is_chosen in zip(series.channels, chosen, strict=True) if is_chosen]


def _stands_out(values: Floats, span: Span) -> bool:
    """Return whether its level, range or roughness is far from that of other stretches."""
    length = max(span[1] - span[0], LEAST_WINDOW)
    if (count := len(values) // length) < _LEAST_OTHERS:
        return False
    first = min(max((sum(span) - length) // 2, 0), len(values) - length)
    others = values[: count * length].reshape(count, length)[:: count // _MOST_OTHERS + 1]
    windows = np.vstack([values[first : first + length], others])
    with np.errstate(all="ignore"):
        sizes = np.ptp(windows, axis=1), np.abs(np.diff(windows)).mean(axis=1)
        for trait in (windows.mean(axis=1), *sizes, *np.log(sizes)):
            low, high = quantile(trait[1:], 0.1), quantile(trait[1:], 0.9)
            if max(low - trait[0], trait[0] - high) > _FAR * (high - low):
                return True
    return False
