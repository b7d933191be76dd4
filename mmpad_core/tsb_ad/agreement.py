"""This module compares MMPAD's VUS-PR on a series with the paper's, and explains a difference."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.model.layout import FLAT
from mmpad_core.tsb_ad.catalogue import Entry
from mmpad_core.tsb_ad.splits import parse_indices

TOLERANCE = 0.001
_MANY_TIES = 0.5  # the share of rows with one score
_QUICK_ROWS = 20_000
# Evaluation series on which `benchmarks/published.py` found no flat window, and the paper's
# figure. Others may be so too: it has seen 151 of the 530.
COMPARABLE = {
    "U": parse_indices("""
        1 6 9 15 23 24 27 32 40 54 68 94 99 106 125 130 137 141 143 147 170 171 176 177 183 189
        195 199 205 212 213 214 228 229 237 239 240 241 243 244 247 249 251 253 255 256 271 272
        275 281 284 288 290 293 296 298 299 304 309 313 315 316 319 326 339 341 344 355 361 364
        369 373 396 400 401 411 415 430 436 437 439 452 463 471 474 494 495 496 500 506 530 532
        536 540 542 545 547 549
    """),
    "M": parse_indices("20 24 26 29 30 31 84 87 88 92 95 96 97 98 99 100 111 114"),
}


def has_flat_window(values: Floats, window: int) -> bool:
    return any((prepare_windows(one, window, "correlation").flags & FLAT).any() for one in values.T)


def why_it_differs(
    ours: float, published: float, values: Floats, window: int, scores: Floats
) -> str | None:
    """Return why our VUS-PR differs from the published one, or None if they agree."""
    if abs(ours - published) <= TOLERANCE:
        return None
    if has_flat_window(values, window):
        return (
            "This series has flat windows, which have no shape. The author's code scores rounding "
            "noise there. Here a flat window matches other flat ones, and constant channels do not "
            "count towards d*, so the figures differ on purpose."
        )
    if np.unique(scores, return_counts=True)[1].max() > _MANY_TIES * len(scores):
        return (
            "This series repeats exactly, so most rows tie at one score. "
            "In the author's code, rounding breaks those ties at random."
        )
    return "No known cause applies. The file may not be the official one: download it again."


def first_to_open(entries: Sequence[Entry]) -> Entry:
    """Return a short series whose result is comparable with the paper's, or else the first."""
    known = [one for one in entries if one.index in COMPARABLE[one.track]]
    return min(known, key=lambda one: max(one.rows, _QUICK_ROWS)) if known else entries[0]
