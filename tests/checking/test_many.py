import gc
import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, InputError, check
from mmpad_core.checking.many import check_many, tally, worst_first
from mmpad_core.data.series import Series
from mmpad_core.detectors.settings import Settings


def table(seed, shift=0.0, rows=400):
    values = np.random.default_rng(seed).normal(size=(rows, 2))
    values[200:240, 0] += shift
    return pd.DataFrame(values, columns=["flow", "pressure"])


@pytest.fixture(scope="module")
def baseline():
    return Baseline(table(0, rows=1000))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    tables = {"quiet": table(1), "bad": table(2, 3), "worst": table(3, 30)}
    tables["other"] = table(4).add_prefix("x")
    for name, one in tables.items():
        one.to_csv(folder / name, index=False)
    (folder / "picture").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(99))
    names = ("quiet", "absent", "bad", "picture", "other", "worst")
    return [(name, str(folder / name)) for name in names]


def records(outcomes):
    return [json.dumps(outcome.record) for outcome in outcomes]


def test_each_answer_is_that_of_check_and_bad_files_do_not_stop_the_rest(files, baseline):
    steps = []
    outcomes = list(check_many(files, baseline, progress=steps.append))
    assert [one.line.name for one in outcomes] == [name for name, _ in files]
    for (name, path), outcome in zip(files, outcomes, strict=True):
        if name in ("absent", "picture", "other"):
            with pytest.raises(InputError) as refusal:
                check(path, baseline=baseline)
            assert outcome.record == {"file": name, "error": str(refusal.value)}
        else:
            assert outcome.record == check(path, baseline=baseline).record()
    lines = worst_first(one.line for one in outcomes)
    assert [line.name for line in lines] == ["worst", "bad", "absent", "other", "picture", "quiet"]
    assert tally(lines) == "6 files: 2 with events, 3 not checked, 1 in which nothing stands out"
    assert np.all(np.diff(steps) > -1e-9)
    assert steps[-1] == pytest.approx(1)


@pytest.mark.parametrize("processes", [1, 2])
def test_a_fault_of_our_own_in_one_file_does_not_end_the_run(files, processes):
    broken = Series(np.ones((100, 1)), ("flow",), time="no index")
    failed, checked = check_many([("broken", broken), files[-1]], processes=processes)
    assert "which is a bug" in failed.record["error"]
    assert checked.line.events == 1


def test_without_a_baseline_each_file_is_measured_against_itself(files):
    (outcome,) = check_many(files[-1:])
    assert outcome.record == check(files[-1][1]).record()


def test_processes_give_the_same_answers(files, baseline):
    assert records(check_many(files, baseline, processes=2)) == records(check_many(files, baseline))


def test_a_cluster_gives_the_same_answers(files, baseline, tmp_path):
    pytest.importorskip("distributed")
    from tests.tsb_ad.test_cluster import start_farm

    with start_farm(tmp_path) as farm:
        farm.keep_workers(2)
        settings = Settings(method="multiview", scheduler=farm.address)
        spread = records(check_many(files, baseline, settings))
        assert farm.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) >= 6
    assert spread == records(check_many(files, baseline))


def test_what_is_wrong_for_every_file_is_one_refusal(files, baseline):
    with pytest.raises(InputError, match="sensitivity"):
        next(check_many(files, baseline, sensitivity="loud"))
    with pytest.raises(InputError, match="own window"):
        next(check_many(files, baseline, Settings(method="multiview", window=20)))


def test_memory_does_not_grow_with_the_files(baseline):
    content, held = table(5, 9, rows=9000).to_csv(index=False).encode(), []
    outcomes = check_many([(str(n), content) for n in range(9)], baseline, processes=1)
    next(outcomes)
    tracemalloc.start()
    try:
        for _ in outcomes:
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[1] < 9000 * 2 * 8  # the values of one file
