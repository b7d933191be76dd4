"""Boosted trees as plain arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats32
from mmpad_core.engine.cpu.compiling import kernel

_BLOCK = 64  # rows that go down a tree together, so that their steps overlap


@dataclass(frozen=True, eq=False)
class Trees:
    """Complete binary trees of one depth. Node `i` has the children `2 i + 1` and `2 i + 2`."""

    features: NDArray[np.uint16]  # (trees, inner nodes)
    thresholds: Floats32  # a larger value goes to the second child
    leaves: Floats32  # (trees, inner nodes + 1)

    def __call__(self, values: Floats32) -> Floats32:
        """Return the sum of the trees for each column of (features, rows)."""
        if self.features.max() >= len(values):
            raise ValueError("The trees were fitted on other features. Run make train.")
        out, nodes = np.zeros(values.shape[1], np.float32), np.empty(_BLOCK, np.uint32)
        values = np.ascontiguousarray(values, np.float32)
        _add_leaves(values, self.features, self.thresholds, self.leaves, nodes, out)
        return out


@kernel
def _add_leaves(
    values: Floats32,
    features: NDArray[np.uint16],
    thresholds: Floats32,
    leaves: Floats32,
    nodes: NDArray[np.uint32],
    out: Floats32,
) -> None:
    """Send each column of `values` down every tree, and add the leaves' values to `out`."""
    inner = features.shape[1]
    for first in range(0, len(out), _BLOCK):
        count = min(_BLOCK, len(out) - first)
        for tree in range(len(features)):
            for row in range(count):
                nodes[row] = 0
            while nodes[0] < inner:
                for row in range(count):
                    node = nodes[row]
                    value = values[features[tree, node], np.uint64(first + row)]
                    nodes[row] = 2 * node + 1 + (value > thresholds[tree, node])
            for row in range(count):
                out[np.uint64(first + row)] += leaves[tree, np.uint64(nodes[row] - inner)]
