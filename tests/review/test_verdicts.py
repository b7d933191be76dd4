import io

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.data.series import Series
from mmpad_core.results.export import verdicts_csv
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED, MIXED, Verdicts


@pytest.mark.parametrize("seed", range(20))
def test_each_row_has_its_latest_verdict_on_the_page_and_in_the_export(seed):
    random, verdicts, rows = np.random.default_rng(seed), Verdicts(), [None] * 40
    for _ in range(12):
        start, end = sorted(random.choice(41, 2, replace=False).tolist())
        verdict = [CONFIRMED, DISMISSED, None][random.integers(3)]
        verdicts.record((start, end), verdict)
        rows[start:end] = [verdict] * (end - start)
        assert verdicts.of((start, end)) == verdict
    assert [verdicts.of((row, row + 1)) for row in range(40)] == rows
    saved = pd.read_csv(io.BytesIO(verdicts_csv(Series(np.zeros((40, 1)), ("a",)), verdicts)))
    assert saved["mmpad_verdict"].astype(object).fillna("").tolist() == [
        verdict or "" for verdict in rows
    ]
    assert saved["label"].tolist() == [verdict == CONFIRMED for verdict in rows]


def test_an_event_over_rows_of_both_verdicts_says_so():
    verdicts = Verdicts()
    verdicts.record((10, 20), CONFIRMED)
    verdicts.record((15, 30), DISMISSED)
    assert [verdicts.of(span) for span in ((0, 15), (0, 16), (30, 31))] == [CONFIRMED, MIXED, None]
    with pytest.raises(InputError, match="'maybe' is no verdict"):
        verdicts.record((0, 1), "maybe")
