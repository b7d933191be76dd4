"""Run by `test_sanitizers.py` in a process that has AddressSanitizer loaded."""

import sys

from mmpad_core.engine.gpu import kernels, run
from tests.engine import cases
from tests.engine.gpu.emulated_cupy import Card
from tests.engine.gpu.emulated_kernels import SANITIZED


def limit_batches(rows):
    """Never more rows than there are: a buffer with room to spare would hide an overrun."""
    run.batch_rows = lambda shape, free: min(rows, shape.rows)


def check_the_kernels():
    card = Card(SANITIZED)
    sys.modules["cupy"] = card.as_cupy()
    for seed in range(8):
        limit_batches((1, 7, 1000)[seed % 3])
        sorting = "naive" if seed % 4 == 3 else "pre"
        cases.assert_matches_oracle(run.run_on_gpu, cases.random_case(seed), sorting)
    limit_batches(1000)
    for channels in (2, 3, 5, 9, 17, 33, 70):
        case = cases.Case(cases.walk(0, 37, channels), window=6, k=2)
        cases.assert_matches_oracle(run.run_on_gpu, case)
    limit_batches(512)
    cases.assert_matches_oracle(run.run_on_gpu, cases.Case(cases.walk(0, 530, 1), window=9, k=2))
    cases.assert_euclidean_matches_oracle(run.run_on_gpu, seed=3)
    assert {name for name, _ in card.launches} == set(kernels.NAMES)


def overrun_a_buffer():
    source = kernels.source().replace("if (index >= batch.rows)", "if (index > batch.rows)")
    kernels.source = lambda: source
    sys.modules["cupy"] = Card(SANITIZED).as_cupy()
    cases.assert_matches_oracle(run.run_on_gpu, cases.Case(cases.walk(0, 30, 1), window=6, k=2))


if __name__ == "__main__":
    check_the_kernels()
    print("clean", flush=True)
    overrun_a_buffer()
