"""This module computes the volume under the surface, VUS (Paparrizos et al., VLDB 2022).

Each row is bucketed once by the first threshold that predicts it. Every count on the surface is
then a cumulative sum over buckets, and the rows are never visited again.
"""

import numpy as np

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Ints, Mask

THRESHOLDS = 250


def area_under(y: Floats, x: Floats) -> Floats:
    """Integrate by trapezoids along the last axis, which NumPy 1 and 2 name differently."""
    return np.asarray((np.diff(x) * (y[..., 1:] + y[..., :-1]) / 2).sum(axis=-1))


def volumes(scores: Floats, labels: Mask, buffer: int) -> tuple[float, float]:
    """Return VUS-PR and VUS-ROC, averaged over all buffer widths up to `buffer`."""
    n = len(scores)
    thresholds = np.sort(scores)[::-1][np.linspace(0, n - 1, THRESHOLDS).astype(int)]
    bucket = THRESHOLDS - np.searchsorted(thresholds[::-1], scores, side="right")
    starts, ends = find_segments(labels)

    # From here on, rows are the widths 0..buffer and columns the thresholds.
    predicted = _predicted_counts(bucket)
    soft = _soft_labels_predicted(bucket, labels, starts, ends, buffer)
    true_positives = _predicted_counts(bucket[labels]) + soft
    positives = np.count_nonzero(labels) + soft / 2
    found = _share_of_segments_found(bucket, starts, ends, buffer // 2)[np.arange(buffer + 1) // 2]
    tpr = np.minimum(true_positives / positives, 1) * found
    fpr = (predicted - true_positives) / (n - positives)

    pr_areas = (np.diff(tpr, prepend=0) * true_positives / predicted).sum(axis=1)
    tpr, fpr = (np.pad(rate, ((0, 0), (1, 1)), constant_values=(0, 1)) for rate in (tpr, fpr))
    return float(pr_areas.mean()), float(area_under(tpr, fpr).mean())


def _predicted_counts(buckets: Ints) -> Ints:
    """Return how many of these rows or segments are predicted at each threshold."""
    return np.bincount(buckets, minlength=THRESHOLDS).cumsum()


def _soft_labels_predicted(
    bucket: Ints, labels: Mask, starts: Ints, ends: Ints, buffer: int
) -> Floats:
    """Sum the soft labels of predicted rows outside segments, by buffer width and threshold.

    A gain is at least sqrt(1/2), so a row in reach of two segments is capped at 1: only the
    distances to its two nearest segments matter.
    """
    limit = buffer // 2
    rows, nearest, second = _two_nearest_segments(labels, starts, ends, limit)
    cells = nearest * THRESHOLDS + bucket[rows]
    # Rows that only one segment reaches, by their distance to it and their bucket.
    single = np.bincount(cells, minlength=(limit + 1) * THRESHOLDS).astype(np.float64)
    capped = np.zeros(THRESHOLDS)
    order = np.argsort(second.astype(np.uint16), kind="stable")  # 16 bits: a radix sort
    capped_at = np.split(cells[order], np.searchsorted(second[order], np.arange(1, limit + 2)))

    soft = np.zeros((buffer + 1, THRESHOLDS))
    for width in range(2, buffer + 1):
        reach = width // 2
        if width % 2 == 0:
            np.subtract.at(single, capped_at[reach], 1.0)
            capped += np.bincount(capped_at[reach] % THRESHOLDS, minlength=THRESHOLDS)
        gains = np.sqrt(1 - np.arange(reach + 1) / width)
        soft[width] = capped + gains @ single.reshape(-1, THRESHOLDS)[: reach + 1]
    return soft.cumsum(axis=1)


def _two_nearest_segments(
    labels: Mask, starts: Ints, ends: Ints, limit: int
) -> tuple[Ints, Ints, Ints]:
    """Return the normal rows within `limit` of a segment, and their two least distances.

    The second distance is capped at `limit + 1`.
    """
    far = len(labels) + limit + 1
    lasts = np.concatenate(([-far, -far], ends - 1))
    firsts = np.concatenate((starts, [2 * far, 2 * far]))
    rows = np.flatnonzero(~labels)
    gap_lengths = np.append(starts, len(labels)) - np.append(0, ends)
    gap = np.repeat(np.arange(len(gap_lengths)), gap_lengths)
    left, right = rows - lasts[gap + 1], firsts[gap] - rows
    near = np.minimum(left, right) <= limit
    rows, gap, left, right = rows[near], gap[near], left[near], right[near]
    beyond = np.minimum(rows - lasts[gap], firsts[gap + 1] - rows)
    second = np.minimum(np.maximum(left, right), beyond)
    return rows, np.minimum(left, right), np.minimum(second, limit + 1)


def _share_of_segments_found(bucket: Ints, starts: Ints, ends: Ints, limit: int) -> Floats:
    """Return the share of widened and merged segments that are hit, by reach and threshold."""
    padded = np.append(bucket, THRESHOLDS)  # a segment may end with the series
    first_bucket = np.minimum.reduceat(padded, np.column_stack((starts, ends)).ravel())[::2]
    low, high = starts, ends - 1
    shares = np.empty((limit + 1, THRESHOLDS))
    for reach in range(limit + 1):
        shares[reach] = _predicted_counts(first_bucket) / len(first_bucket)
        low, high = np.maximum(low - 1, 0), np.minimum(high + 1, len(bucket) - 1)
        first_bucket = np.minimum(first_bucket, np.minimum(bucket[low], bucket[high]))
        apart = np.flatnonzero(high[:-1] < low[1:])
        if len(apart) + 1 < len(low):
            heads = np.append(0, apart + 1)
            first_bucket = np.minimum.reduceat(first_bucket, heads)
            low, high = low[heads], high[np.append(apart, -1)]
    return shares
