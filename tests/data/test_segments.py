import numpy as np

from mmpad_core.data.segments import spans_of


def test_spans_are_the_maximal_runs_of_ones():
    assert spans_of(np.array([1, 1, 0, 0, 1, 0, 1], np.int8)) == [(0, 2), (4, 5), (6, 7)]
    assert spans_of(np.zeros(3)) == []
