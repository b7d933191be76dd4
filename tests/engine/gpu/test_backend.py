"""Choosing the GPU, what happens when it fails, and the product on top of it."""

import json

import numpy as np
import pytest

from mmpad_core import MMPAD, InputError, MultiView, matrix_profile
from mmpad_core.cli.main import main
from mmpad_core.engine import backend, backend_timing
from mmpad_core.engine.backend import choose_backend, gpu_status, runner_for
from mmpad_core.engine.compute import compute_profile
from tests.engine.batches import check_runner
from tests.engine.cases import SORTINGS, Case, assert_matches_oracle, walk

SMALL, LARGE = 1e6, 1e12


def glitched_sine():
    rows = np.arange(600)
    values = np.sin(2 * np.pi * rows[:, None] / [25, 50])
    values[300:330] = np.abs(values[300:330])
    return values + 0.05 * np.random.default_rng(0).normal(size=values.shape)


def test_choice_with_a_gpu(card):
    assert choose_backend("cpu", LARGE) == choose_backend("auto", SMALL) == "cpu"
    assert not card.launches
    assert choose_backend("gpu", SMALL) == choose_backend("auto", LARGE) == "gpu"


def test_without_a_gpu_auto_takes_the_cpu_and_asking_for_one_is_refused(card):
    card.driver = 0
    assert choose_backend("auto", LARGE) == "cpu"
    with pytest.raises(InputError, match=r"No NVIDIA driver.*choose the cpu back end"):
        MMPAD(backend="gpu").fit(glitched_sine())
    with pytest.raises(InputError, match="No NVIDIA driver"):
        matrix_profile(glitched_sine(), backend="gpu")


@pytest.mark.parametrize("sorting", SORTINGS)
def test_the_same_profile_as_on_the_cpu(on_gpu, sorting):
    gpu, cpu = (
        matrix_profile(glitched_sine(), window=25, k=2, sorting=sorting, backend=name)
        for name in ("gpu", "cpu")
    )
    assert (gpu.levels, gpu.window, gpu.sorting) == (cpu.levels, cpu.window, cpu.sorting)
    np.testing.assert_allclose(gpu.correlations, cpu.correlations, atol=1e-6, rtol=0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_same_multiview_scores_as_on_the_cpu(on_gpu):
    gpu, cpu = (MultiView(k=2, backend=name).fit(glitched_sine()) for name in ("gpu", "cpu"))
    np.testing.assert_allclose(gpu.decision_scores_, cpu.decision_scores_, atol=1e-4, rtol=0)


def test_the_command_runs_on_the_gpu(card, tmp_path, capsys):
    np.savetxt(tmp_path / "sine.csv", glitched_sine(), delimiter=",")
    command = ["detect", str(tmp_path / "sine.csv"), "--window=25", "--k=2", "--json"]
    assert gpu_status().available
    card.launches.clear()
    assert main([*command, "--backend=gpu"]) == 0
    assert card.launches
    assert 290 < json.loads(capsys.readouterr().out)["events"][0]["peak"] < 340

    card.waits_until_fault = 0
    assert main([*command, "--backend=gpu"]) == 2
    output = capsys.readouterr()
    assert "The GPU failed" in output.err and not output.out


@pytest.mark.parametrize("sorting", ["pre", "channel"])
@pytest.mark.parametrize("waits", [0, 11])
def test_the_cpu_takes_over_from_a_gpu_that_fails(card, rows_per_batch, sorting, waits):
    assert gpu_status().available
    rows_per_batch(10)
    card.waits_until_fault, notes = waits, []
    runner = runner_for("gpu", on_fallback=notes.append)
    assert_matches_oracle(runner, Case(walk(0, 100, 3), window=8, k=2), sorting)
    (note,) = notes
    assert "the CPU did the work" in note and "status 700" in note
    assert "status 700" in gpu_status().text
    assert choose_backend("auto", LARGE) == "cpu"


def test_progress_does_not_go_back_when_the_cpu_takes_over(card, rows_per_batch):
    rows_per_batch(10)
    card.waits_until_fault, seen = 12, []
    runner = runner_for("gpu", on_fallback=lambda note: seen.append(seen[-1]))
    values = walk(0, 107, 1)
    compute_profile(values, None, window=8, k=2, sorting="pre", runner=runner, progress=seen.append)
    assert seen[:2] == [0.1, 0.2] and seen == sorted(seen) and seen[-1] == 1


def test_a_job_that_is_too_large_leaves_the_gpu_to_smaller_ones(card):
    card.memory, notes = 100_000, []
    runner = runner_for("gpu", on_fallback=notes.append)
    assert_matches_oracle(runner, Case(walk(0, 60, 40), window=8, k=1))
    assert "needs about" in notes[0]
    assert gpu_status().available


def test_auto_reports_that_the_cpu_took_over(card, monkeypatch):
    monkeypatch.setattr(backend, "_WORTH_A_GPU", 0)
    expected = MMPAD(window=25, k=2, backend="cpu").fit(glitched_sine()).decision_scores_

    def fail_after_the_trial():
        card.waits_until_fault = float("inf")
        backend.forget_status()
        assert gpu_status().available
        card.waits_until_fault = 3

    fail_after_the_trial()
    with pytest.warns(UserWarning, match="the CPU did the work"):
        model = MMPAD(window=25, k=2).fit(glitched_sine())
    assert any("the CPU did the work" in note for note in model.notes_)
    np.testing.assert_array_equal(model.decision_scores_, expected)

    fail_after_the_trial()
    with pytest.warns(UserWarning, match="the CPU did the work"):
        matrix_profile(glitched_sine(), window=25, k=2)


def test_a_batch_of_unlike_searches(on_gpu):
    check_runner(on_gpu)


@pytest.mark.parametrize(("gpu_seconds", "used"), [(1, True), (100, False)])
def test_auto_keeps_the_device_that_was_faster(card, monkeypatch, gpu_seconds, used):
    monkeypatch.setattr(backend, "_WORTH_A_GPU", 0)
    assert gpu_status().available
    ticks = iter([0, gpu_seconds, 0, 10])

    def clock():
        card.launches.clear()
        return next(ticks)

    monkeypatch.setattr(backend_timing, "perf_counter", clock)
    found = matrix_profile(glitched_sine(), window=25, k=2, threads=2)
    assert next(ticks, None) is None and bool(card.launches) == used
    expected = matrix_profile(glitched_sine(), window=25, k=2, backend="cpu")
    np.testing.assert_allclose(found.correlations, expected.correlations, atol=1e-6, rtol=0)
