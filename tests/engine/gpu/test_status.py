"""What the user is told when there is no GPU that works."""

import sys

import pytest

from mmpad_core.engine.gpu import kernels
from mmpad_core.engine.gpu.device import gpu_status, missing_part
from tests.engine.gpu import emulated_cupy


def assert_missing(*phrases):
    status = gpu_status()
    assert not status.available
    for phrase in phrases:
        assert phrase in status.text


def raising(error):
    def fail(*args, **options):
        raise error

    return fail


def test_hardware_passes_its_trial():
    if missing := missing_part():
        pytest.skip(f"no test runs on a real GPU. {missing}")
    assert gpu_status().available, gpu_status().text


def test_a_working_device_is_named_and_tried_once(card):
    status = gpu_status()
    assert (status.available, status.text) == (True, "Emulated (8.0 GB)")
    assert gpu_status() == status and card.copies_back == 1


def test_no_package(card, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert_missing("CuPy package is not installed", ".[cuda12]")


@pytest.mark.parametrize(
    ("code", "phrases"),
    [
        ("raise ImportError('=====') from OSError('libx.so')", ("(libx.so)", "Uninstall")),
        ("import a_part_of_cupy", ("does not load", "a_part_of_cupy")),
        ("raise PermissionError(13, 'denied', '/.cupy')", ("/.cupy", "CUPY_CACHE_DIR")),
    ],
)
def test_a_package_that_does_not_load(card, monkeypatch, tmp_path, code, phrases):
    (tmp_path / "cupy.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy")
    assert_missing(*phrases)


def test_macos_is_not_told_to_install_anything(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    assert_missing("no NVIDIA driver for macOS")


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        ({"driver": 0}, ("No NVIDIA driver", "install its driver")),
        ({"driver": 11_080}, ("supports CUDA 11.8", "needs 12. Update the driver.")),
        ({"driver": 12_040, "cuda": 13_000}, ("CUDA 12.4", "needs 13", ".[cuda12]")),
        ({"devices": 0}, ("no device", "nvidia-smi")),
        ({"capability": (3, 7)}, ("too old for CUDA 12", "5.0 or later.")),
        (
            {"driver": 13_000, "cuda": 13_000, "capability": (7, 0), "architectures": (75, 90)},
            ("too old for CUDA 13", "7.5 or later", ".[cuda12]"),
        ),
        ({"waits_until_fault": 0}, ("Emulated (8.0 GB) does not work", "status 700")),
    ],
)
def test_driver_and_device(card, monkeypatch, changes, phrases):
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    vars(card).update(changes)
    assert_missing(*phrases)


def test_a_hidden_device(card, monkeypatch):
    card.devices = 0
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert_missing("no device", "CUDA_VISIBLE_DEVICES")


@pytest.mark.parametrize(
    ("call", "error", "phrases"),
    [
        (
            "cuda.runtime.getDeviceCount",
            emulated_cupy.CUDARuntimeError(emulated_cupy.DRIVER_MISMATCH),
            ("driver does not start", "status 803"),
        ),
        ("cuda.nvrtc.getSupportedArchs", RuntimeError("no libnvrtc"), ("NVRTC", ".[cuda12]")),
        ("RawModule", emulated_cupy.CompileException("error 1\nerror 2"), ("(error 1)", "extra")),
        ("RawModule", RuntimeError("Failed to find CUDA headers"), ("CUDA headers", "extra")),
        ("RawModule", PermissionError("denied"), ("denied", "CUPY_CACHE_DIR")),
        ("RawModule", emulated_cupy.CUDARuntimeError(2), ("out of memory",)),
    ],
)
def test_calls_that_fail(card, monkeypatch, call, error, phrases):
    monkeypatch.setattr(f"cupy.{call}", raising(error))
    assert_missing(*phrases)


def test_a_device_that_computes_wrongly_is_not_used(card, monkeypatch):
    wrong = kernels.source().replace("our_scale * KEY_ONE", "our_scale * (KEY_ONE - 2000)")
    monkeypatch.setattr(kernels, "source", lambda: wrong)
    assert_missing("wrong results")


def test_a_full_device_is_tried_again(card):
    card.memory = 1000
    assert_missing("Close other programs")
    card.memory = 10**9
    assert gpu_status().available
