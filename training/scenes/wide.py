"""Scenes whose channels all have one heavy tail, so that some extreme is to be expected."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from training.case import Case
from training.scenes.noise import autoregression, between, wander
from training.scenes.planting import plant_faults
from training.scenes.sources import Source


def wide_scene(rng: Generator, seed: int) -> Case:
    """Return one such scene. A third of them have a plain fault."""
    rows, count = int(between(rng, 300, 2500)), int(between(rng, 5, 50))
    style, freedom, width = rng.integers(4), rng.uniform(2.7, 5), rng.uniform(0.5, 1.1)
    memory = between(rng, 1, 30)
    draws = (
        lambda: rng.standard_t(freedom, rows),
        lambda: rng.lognormal(0, width, rows),
        lambda: np.exp(0.7 * width * wander(rng, rows, memory)),
        lambda: autoregression(rng.standard_t(freedom, rows), memory / 3),
    )
    sources = [Source(draws[style]()) for _ in range(count)]
    values = np.column_stack([source.values for source in sources])
    faulty, first = np.zeros(values.shape, bool), rows // 2 * (rng.random() < 0.3)
    fault = "" if seed % 3 else plant_faults(rng, sources, values, faulty, first, True, False)
    table = pd.DataFrame(values).add_prefix("c")
    healthy = table[:first] if first else None
    return Case(f"wide {seed}", "any tail", table[first:], faulty[first:], healthy, fault)
