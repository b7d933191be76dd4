"""The nine metrics, written straight from their definitions: slow, obvious, and independent."""

import itertools
import math

import numpy as np


def segments(mask):
    found, row = [], 0
    for value, run in itertools.groupby(mask):
        length = len(list(run))
        if value:
            found.append(range(row, row + length))
        row += length
    return found


def f_score(precision, recall):
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0


def row_metrics(scores, labels):
    average_precision = best = previous_recall = 0.0
    for threshold in sorted(set(scores), reverse=True):
        predicted = scores >= threshold
        precision, recall = labels[predicted].mean(), predicted[labels].mean()
        average_precision += (recall - previous_recall) * precision
        previous_recall = recall
        best = max(best, 2 * precision * recall / (precision + recall + 1e-5))
    pairs = scores[labels][:, None] - scores[~labels]
    roc = (pairs > 0).mean() + (pairs == 0).mean() / 2
    return {"AUC-PR": average_precision, "AUC-ROC": roc, "Standard-F1": best}


def volumes(scores, labels, buffer):
    n = len(scores)
    ordered = sorted(scores, reverse=True)
    thresholds = [ordered[int(position)] for position in np.linspace(0, n - 1, 250)]
    pr_areas, roc_areas = [], []
    for width in range(buffer + 1):
        reach, soft, widened = width // 2, np.zeros(n), []
        for segment in segments(labels):
            for t in range(1, reach + 1):
                for row in (segment[0] - t, segment[-1] + t):
                    if 0 <= row < n:
                        soft[row] += math.sqrt(1 - t / width)
            rows = set(range(segment.start - reach, segment.stop + reach)) & set(range(n))
            if widened and widened[-1] & rows:
                widened[-1] |= rows
            else:
                widened.append(rows)
        soft = np.minimum(soft, 1)
        pr_area, points = 0.0, [(0.0, 0.0)]
        for threshold in dict.fromkeys(thresholds):  # a repeated point adds no area
            predicted = scores >= threshold
            gained = soft[predicted & ~labels].sum()
            true = (predicted & labels).sum() + gained
            positives = labels.sum() + gained / 2
            found = sum(predicted[list(rows)].any() for rows in widened) / len(widened)
            tpr = min(true / positives, 1) * found
            pr_area += (tpr - points[-1][1]) * true / predicted.sum()
            points.append(((predicted.sum() - true) / (n - positives), tpr))
        steps = itertools.pairwise([*points, (1.0, 1.0)])
        pr_areas.append(pr_area)
        roc_areas.append(sum((x1 - x0) * (y0 + y1) / 2 for (x0, y0), (x1, y1) in steps))
    return {"VUS-PR": np.mean(pr_areas), "VUS-ROC": np.mean(roc_areas)}


def point_adjusted(predicted, labels):
    adjusted = predicted.copy()
    for segment in segments(labels):
        if predicted[segment].any():
            adjusted[max(segment.start, 1) : segment.stop] = True
    return f_score(labels[adjusted].mean(), adjusted[labels].mean())


def event_based(predicted, labels):
    recall = np.mean([predicted[segment].any() for segment in segments(labels)])
    return f_score(labels[predicted].mean(), recall)


def range_based(predicted, labels):
    def overlap(segment, other):
        touching = len(segments(other[segment]))
        return other[segment].mean() / touching if touching else 0.0

    recall = [0.2 * predicted[s].any() + 0.8 * overlap(s, predicted) for s in segments(labels)]
    return f_score(np.mean([overlap(s, labels) for s in segments(predicted)]), np.mean(recall))


def affiliation(predicted, labels):
    """The integrands are linear between quarter rows, so sampling their centres is exact."""
    points = (np.arange(4 * len(labels)) + 0.5) / 4
    flagged = np.repeat(predicted, 4)
    true = segments(labels)
    borders = [0, *((a.stop + b.start) / 2 for a, b in itertools.pairwise(true)), len(labels)]
    precisions, recalls = [], []
    for segment, (low, high) in zip(true, itertools.pairwise(borders), strict=True):

        def chance_outside(start, stop, low=low, high=high):
            return 1 - (np.minimum(stop, high) - np.maximum(start, low)) / (high - low)

        x = points[flagged & (points > low) & (points < high)]
        if not len(x):
            recalls.append(0.0)
            continue
        distance = np.maximum(segment.start - x, x - segment.stop)
        worse = chance_outside(segment.start - distance, segment.stop + distance)
        precisions.append(np.where(distance > 0, worse, 1).mean())
        y = points[(points > segment.start) & (points < segment.stop)]
        distance = np.maximum(np.abs(y[:, None] - x).min(axis=1) - 1 / 8, 0)
        recalls.append(chance_outside(y - distance, y + distance).mean())
    return f_score(np.mean(precisions), np.mean(recalls))


def evaluate(scores, labels, buffer):
    scores, labels = np.asarray(scores, dtype=float), np.asarray(labels, dtype=bool)
    predictions = {tuple(scores > t) for t in np.linspace(scores.min(), scores.max(), 100)}
    judges = {
        "PA-F1": point_adjusted,
        "Event-based-F1": event_based,
        "R-based-F1": range_based,
        "Affiliation-F": affiliation,
    }
    best = {
        name: max((judge(np.array(p), labels) for p in predictions if any(p)), default=0.0)
        for name, judge in judges.items()
    }
    return row_metrics(scores, labels) | volumes(scores, labels, buffer) | best
