"""Compares one window with all candidates, for explanations: the profile stores no indices."""

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.engine.cpu.launch import covariances
from mmpad_core.engine.model.layout import FLAT, GAP, KEY_ONE
from mmpad_core.engine.model.windows import Metric, Windows


def row_similarities(query: Windows, candidates: Windows, row: int, metric: Metric) -> Floats:
    """Return one window's similarity to every candidate, as (channels, candidates).

    The values are as `decode_keys` gives them, with NaN where either window has a gap.
    """
    real = slice(candidates.total)
    products = np.empty(candidates.scale.shape)
    covariances(query, candidates, row, metric == "correlation", products)
    ours, theirs = query.flags[:, row, None], candidates.flags[:, real]
    result = products[:, real]
    if metric == "euclidean":
        squared = query.scale[:, row, None] + candidates.scale[:, real] - 2 * result / query.length
        result = -np.sqrt(np.maximum(squared, 0))
    else:
        result *= candidates.scale[:, real]
        # Rounded as the kernels do, so that ties fall the same way.
        result = np.rint(result * (query.scale[:, row, None] * KEY_ONE)) / KEY_ONE
        result[ours & theirs & FLAT != 0] = 1.0
    result[(ours | theirs) & GAP != 0] = np.nan
    return result


def nearest(similarities: Floats, k: int, zone: int, own: int | None) -> list[int]:
    """Return the `k` or fewer most similar candidates outside each other's and `own`'s zones."""
    remaining = np.where(np.isnan(similarities), -np.inf, similarities)
    if own is not None:
        remaining[max(own - zone, 0) : max(own + zone, 0)] = -np.inf
    chosen: list[int] = []
    while len(chosen) < k and remaining[best := int(remaining.argmax())] > -np.inf:
        chosen.append(best)
        remaining[max(best - zone, 0) : best + zone] = -np.inf
    return chosen
