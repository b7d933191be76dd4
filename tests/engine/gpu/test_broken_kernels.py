"""The emulated tests can fail: each fault planted here must be caught."""

import pytest

from mmpad_core.engine.gpu import kernels
from mmpad_core.engine.gpu.run import run_on_gpu
from tests.engine.cases import Case, assert_matches_oracle, extreme_case, tied_case, walk
from tests.engine.gpu.emulated_kernels import QUICK_TO_BUILD

PLAIN = Case(walk(0, 60, 3), window=8, k=3)
GAPPED = Case(PLAIN.values.copy(), window=8, k=3)
GAPPED.values[30, 0] = float("nan")
WRONG = "Not equal to tolerance"

# The right text, the wrong one, a case that shows it, and the complaint.
FAULTS = {
    "nothing carried": ("*carried = covariance;", ";", PLAIN, WRONG),
    "no reseed after a burst": (
        "((ours | theirs) & RESEED)",
        "column == 0",
        extreme_case("1e30"),
        WRONG,
    ),
    "a closed zone": ("min(column + zone,", "min(column + zone + 1,", tied_case(), WRONG),
    "a missing comparator": ("if (low > high)", "if (low > high || low == 1)", PLAIN, WRONG),
    "gaps not skipped": ("keys[0] == KEY_NONE", "false", GAPPED, WRONG),
    "a divergent shuffle": ("if (key_of(best) == KEY_NONE)", "if (lane() == 5)", PLAIN, "shuffle"),
    "a wider parameter": ("int k, int zone", "int k, int64 wide, int zone", PLAIN, "takes"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(card, monkeypatch, rows_per_batch, fault):
    right, wrong, case, complaint = FAULTS[fault]
    source = kernels.source()
    assert source.count(right) == 1
    monkeypatch.setattr(kernels, "source", lambda: source.replace(right, wrong))
    card.flags = QUICK_TO_BUILD
    rows_per_batch(20)
    with pytest.raises(AssertionError, match=complaint):
        assert_matches_oracle(run_on_gpu, case)
