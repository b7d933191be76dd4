"""This module follows the versions of a workspace item.

Items never change, so that a link keeps its meaning. A new version is an item that `follows` the
one before.
"""

from collections.abc import Sequence

from mmpad_core.review.workspace import Item


def newest(items: Sequence[Item]) -> list[Item]:
    """Return the items that have no later version."""
    followed = {item.follows for item in items}
    return [item for item in items if item.id not in followed]


def latest(items: Sequence[Item], id_: str) -> str:
    """Return the id of an item's latest version. `items` must be oldest first."""
    for item in items:
        if item.follows == id_:
            id_ = item.id
    return id_


def history(items: Sequence[Item], id_: str) -> list[str]:
    """Return `id_` and the ids of its earlier versions, back to where the history branches."""
    ids, earlier = [id_], {item.id: item.follows for item in items}
    while (before := earlier.get(ids[-1])) in earlier and [*earlier.values()].count(before) == 1:
        ids.append(str(before))
    return ids
