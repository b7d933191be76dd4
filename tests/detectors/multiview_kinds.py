"""A generated series, with its labels, for each kind of fault that a search for the rare misses."""

import numpy as np


def beats(rows=24_000, share=0.15, seed=0):
    """Pulses at a wavering pace on a wandering base. A `share` of them have the same wrong form."""
    random = np.random.default_rng(seed)
    longer = rows + 300  # then cut, so that the pulses reach both ends
    values = 0.3 * np.sin(np.arange(longer) / 170) + random.normal(0, 0.03, longer)
    labels, offsets = np.zeros(longer, bool), np.arange(-40, 40)

    def bump(centre, width):
        return np.exp(-(((offsets - centre) / width) ** 2))

    middles = 40 + np.cumsum(random.integers(76, 85, longer // 76))
    for middle in middles[middles < longer - 40]:
        wrong = labels[middle + offsets] = random.random() < share
        form = bump(0, 6) - 0.4 * bump(16, 7) if wrong else bump(0, 3) + 0.3 * bump(20, 7)
        values[middle + offsets] += random.normal(1, 0.05) * form
    return values[150:-150, None], labels[150:-150]


def strays(rows=6000, share=0.06, seed=0):
    """Single rows, up or down by about the same, on a level that drifts by more."""
    random = np.random.default_rng(seed)
    values = 8 * np.sin(np.arange(rows) / 300) + random.normal(0, 0.3, rows)
    labels = random.random(rows) < share
    values[labels] += random.choice([-1, 1], labels.sum()) * random.normal(4, 0.3, labels.sum())
    return values[:, None], labels


def other_state(rows=30_000, share=0.2, seed=0):
    """One long stretch at another level, which has plenty of neighbours within itself."""
    labels = np.zeros(rows, bool)
    labels[rows // 2 :][: int(share * rows)] = True
    noise = np.convolve(np.random.default_rng(seed).normal(size=rows), np.ones(9) / 3, "same")
    return (noise + 2.5 * labels)[:, None], labels


def broken_chaos(rows=12_000, breaks=3, seed=0):
    """The Mackey-Glass equation. Stretches are cut out where value and slope happen to agree."""
    steps, course = 4, [0.9] * 73  # per row; the delay is 18 rows
    for _ in range(steps * (rows + 300 * breaks + 300)):
        late = course[-73]
        course.append(course[-1] + (0.25 * late / (1 + late**10) - 0.1 * course[-1]) / steps)
    values, labels = np.array(course[300 * steps :: steps]), np.zeros(rows, bool)
    for start in rows * np.arange(1, breaks + 1) // (breaks + 1):
        state = np.c_[values, 3 * np.gradient(values)][start : start + 300]
        apart = np.linalg.norm(state[:100, None] - state[None, 200:], axis=2)
        cut, resumed = start + np.array(np.unravel_index(apart.argmin(), apart.shape)) + [0, 200]
        values = np.r_[values[:cut], values[resumed:]]
        labels[cut - 10 : cut + 20] = True
    return (values[:rows] + np.random.default_rng(seed).uniform(-0.01, 0.01, rows))[:, None], labels


# By the view that is there for it.
KINDS = {"cycle": beats, "stray": strays, "level": other_state, "forecast": broken_chaos}
