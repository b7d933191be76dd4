"""Fits boosted trees with LightGBM, and turns them into the arrays that the product ships."""

from typing import Any

import lightgbm
import numpy as np

from mmpad_core.checking.grading.trees import Trees
from mmpad_core.data.types import Floats, Floats32, Mask

_DEPTH = 6


def boosted(
    features: list[Floats32],
    labels: list[Mask],
    weights: list[Floats],
    directions: list[int],
    *,
    trees: int,
    **options: Any,
) -> Trees:
    """Return trees whose sum is the log-odds. Each part of `features` is (rows, features)."""
    settings = {
        "objective": "binary",
        "monotone_constraints": directions,
        "max_depth": _DEPTH,
        "lambda_l2": 4,
        "min_sum_hessian_in_leaf": 1,
        "max_bin": 63,
        "use_missing": False,
        "deterministic": True,
        "force_col_wise": True,
        "verbose": -1,
    }
    weight = np.concatenate(weights)
    data = lightgbm.Dataset(
        np.concatenate(features), np.concatenate(labels), weight=weight / weight.mean()
    )
    return as_arrays(lightgbm.train(settings | options, data, trees), _DEPTH)


def as_arrays(booster: lightgbm.Booster, depth: int) -> Trees:
    """Return the trees made complete: below a leaf that ends early, both children repeat it."""
    roots, inner = (
        [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]],
        2**depth - 1,
    )
    features, thresholds = np.zeros((len(roots), inner), np.uint16), np.zeros((len(roots), inner))
    leaves = np.zeros((len(roots), inner + 1), np.float32)

    def fill(tree: int, at: int, node: dict[str, Any]) -> None:
        if at >= inner:
            leaves[tree, at - inner] = node["leaf_value"]
            return
        features[tree, at] = node.get("split_feature", 0)
        thresholds[tree, at] = node.get("threshold", 0)
        fill(tree, 2 * at + 1, node.get("left_child", node))
        fill(tree, 2 * at + 2, node.get("right_child", node))

    for tree, root in enumerate(roots):
        fill(tree, 0, root)
    return Trees(features, thresholds.astype(np.float32), leaves)
