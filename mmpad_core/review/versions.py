"""An item that changes is a chain of items. A link names one of them, so it keeps its meaning."""

from collections.abc import Sequence

from mmpad_core.review.workspace import Item


def newest(items: Sequence[Item]) -> list[Item]:
    """Those that no other follows."""
    followed = {item.follows for item in items}
    return [item for item in items if item.id not in followed]


def latest(items: Sequence[Item], id_: str) -> str:
    """`items` are oldest first."""
    for item in items:
        if item.follows == id_:
            id_ = item.id
    return id_


def history(items: Sequence[Item], id_: str) -> list[str]:
    """`id_` and those of its earlier versions that no other of the `items` follows."""
    ids, earlier = [id_], {item.id: item.follows for item in items}
    while (before := earlier.get(ids[-1])) in earlier and [*earlier.values()].count(before) == 1:
        ids.append(str(before))
    return ids
