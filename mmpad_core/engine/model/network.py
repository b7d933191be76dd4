"""Batcher's odd-even sorting network, which makes the same comparisons whatever the values."""

Comparator = tuple[int, int]  # positions that receive the lower and the higher value


def sorting_network(size: int) -> list[Comparator]:
    """Return the comparators that sort `size` values."""
    padded = 1 << max(size - 1, 0).bit_length()
    return [(low, high) for low, high in _sort(list(range(padded))) if high < size]


def merging_network(size: int) -> list[Comparator]:
    """Return the comparators that merge two sorted halves of `size` values, a power of two."""
    return _merge(list(range(size)))


def pruned(network: list[Comparator], wanted: set[int]) -> list[Comparator]:
    """Return the network without the comparators that no wanted position depends on."""
    needed, kept = set(wanted), []
    for comparator in reversed(network):
        if needed.intersection(comparator):
            needed.update(comparator)
            kept.append(comparator)
    return kept[::-1]


def _sort(positions: list[int]) -> list[Comparator]:
    """Return the comparators that sort these positions, whose number is a power of two."""
    if len(positions) < 2:
        return []
    half = len(positions) // 2
    return _sort(positions[:half]) + _sort(positions[half:]) + _merge(positions)


def _merge(positions: list[int]) -> list[Comparator]:
    """Return the comparators that merge the two sorted halves of these positions."""
    if len(positions) == 2:
        return [(positions[0], positions[1])]
    neighbours = list(zip(positions[1:-1:2], positions[2::2], strict=True))
    return _merge(positions[::2]) + _merge(positions[1::2]) + neighbours
