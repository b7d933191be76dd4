import numpy as np

from pages.session.cache import ByteCache, digest


def megabyte():
    return np.zeros(10**6, np.uint8)


def test_the_least_recently_used_entries_go_when_the_bytes_run_out():
    cache = ByteCache(3_500_000)
    for key in "abc":
        cache.remember(key, megabyte)
    cache.get("a")
    cache.remember("d", megabyte)
    assert [key for key in "abcd" if cache.get(key) is not None] == ["a", "c", "d"]
    assert 3_000_000 <= cache.entries.currsize <= 3_500_000


def test_an_entry_beyond_the_limit_is_returned_but_displaces_nothing():
    cache = ByteCache(1_500_000)
    cache.remember("small", megabyte)
    assert len(cache.remember("large", lambda: megabyte().repeat(2))) == 2 * 10**6
    assert cache.get("large") is None and cache.get("small") is not None


def test_small_entries_are_bounded_too_and_none_is_a_result():
    cache, calls = ByteCache(1_000_000), []
    for key in [*range(1000), 999]:
        cache.remember(key, lambda: calls.append(1))
    assert len(calls) == 1000
    assert 0 not in cache.entries


def test_the_digest_sees_one_cell_and_the_shape():
    values = np.zeros((600_000, 2))
    spiked = values.copy()
    spiked[312_345, 1] = 1e-9
    assert len({digest(values), digest(spiked), digest(values.reshape(-1, 4))}) == 3
    assert digest(values) == digest(np.asfortranarray(values))
