"""The command that users run on a real card: `benchmarks/gpu.py`."""

from dataclasses import replace

import numpy as np

from benchmarks import gpu as comparison
from mmpad_core.engine.gpu import run

TINY = ["--scale", "0.001"]


def test_every_workload_agrees(on_gpu, capsys):
    assert comparison.main(TINY) == 0
    assert capsys.readouterr().out.count(" yes ") == len(comparison.WORKLOADS)


def test_a_difference_is_reported(card, monkeypatch, capsys):
    assert comparison.gpu_status().available
    decode = run.decode_keys
    monkeypatch.setattr(run, "decode_keys", lambda keys, euclidean: decode(keys, euclidean) - 1e-5)
    monkeypatch.setattr(comparison, "WORKLOADS", [replace(comparison.WORKLOADS[0], k=1)])
    assert comparison.main(TINY) == 1
    assert " NO " in capsys.readouterr().out


def test_one_later_neighbour_in_a_million_may_differ_but_no_first_one():
    cpu = np.zeros((100_000, 2, 5), np.float32)
    for order, agree in ((1, True), (0, False)):
        gpu = cpu.copy()
        gpu[7, 1, order] = np.nan
        assert comparison.compare(gpu, cpu) == (agree, 1)


def test_without_a_gpu_it_says_why(card, capsys):
    card.devices = 0
    assert comparison.main(TINY) == 2
    assert "no device" in capsys.readouterr().err
