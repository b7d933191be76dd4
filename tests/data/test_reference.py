"""A reference is lined up by name, and knows where it lies, through every door."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, InputError, MultiView, matrix_profile, read_series
from mmpad_core.data.matrix import as_series
from mmpad_core.data.reference import Reference
from tests.series import base, with_glitches

SIZES = [1, 30, 900]
TABLE = pd.DataFrame(with_glitches(base(600, 3), [300], 1) * SIZES, columns=list("abc"))
NORMAL = pd.DataFrame(base(500, 3, seed=1) * SIZES, columns=list("abc"))
DOORS = {
    "MMPAD": lambda x, normal: MMPAD(k=1).fit(x, reference=normal).decision_scores_,
    "MultiView": lambda x, normal: MultiView(k=1).fit(x, reference=normal).decision_scores_,
    "matrix_profile": lambda x, normal: matrix_profile(x, k=1, reference=normal).scores(),
}
each_door = pytest.mark.parametrize("scores", DOORS.values(), ids=DOORS)


def as_read(table):
    return read_series(table.to_csv(index=False).encode())


@each_door
@pytest.mark.parametrize("form", [pd.DataFrame, as_read])
def test_the_order_of_its_columns_does_not_matter(scores, form):
    expected = scores(TABLE.to_numpy(), NORMAL.to_numpy())
    for order in permutations("abc"):
        np.testing.assert_allclose(scores(TABLE, form(NORMAL[list(order)])), expected, atol=1e-6)


@each_door
def test_what_is_missing_or_extra_is_named(scores):
    with pytest.raises(InputError, match="lacks 'b', and has 'z' instead"):
        scores(TABLE, NORMAL.rename(columns={"b": "z"}))
    with pytest.warns(UserWarning, match="Only the reference has 'z'"):
        np.testing.assert_array_equal(scores(TABLE, NORMAL.assign(z=1.0)), scores(TABLE, NORMAL))
    with pytest.warns(UserWarning, match="matched by position"):
        scores(TABLE, NORMAL.set_axis(list("xyz"), axis=1))
    with pytest.raises(InputError, match="Two channels are named 'a'"):
        scores(TABLE.set_axis(list("aab"), axis=1), NORMAL.set_axis(list("baa"), axis=1))


@pytest.mark.filterwarnings("error")
def test_an_array_has_no_names_to_match():
    expected = DOORS["MMPAD"](TABLE, NORMAL)
    np.testing.assert_array_equal(DOORS["MMPAD"](TABLE, NORMAL.to_numpy()), expected)
    np.testing.assert_array_equal(DOORS["MMPAD"](TABLE.to_numpy(), NORMAL), expected)


@pytest.mark.parametrize("seed", range(40))
def test_a_slice_is_found_where_a_plain_search_finds_it(seed):
    random = np.random.default_rng(seed)
    values = random.choice([0.0, 1.0, np.nan], (60, 2), p=[0.8, 0.1, 0.1])
    values[:, 0] = 230
    start = random.integers(50)
    part = values[start : start + 10].copy()
    part[-1, 1] += seed % 2
    fits = (s for s in range(51) if np.array_equal(values[s : s + 10], part, equal_nan=True))
    expected = next(((s, s + 10) for s in fits), None)
    assert Reference.of(part, as_series(values)).rows == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("detector", [MMPAD, MultiView])
@pytest.mark.parametrize("beside", [230.0, -230.0, np.nan])
def test_a_dead_channel_does_not_hide_where_it_lies(detector, beside):
    values = np.c_[base(), np.full(2000, beside)]
    events = detector(k=1, dims=1).fit(values, reference=values[101:1300].copy()).events()
    assert sum(event.end - event.start for event in events) < 100
