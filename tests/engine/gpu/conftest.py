import importlib
import shutil
import sys

import pytest

from mmpad_core.engine.gpu import device, run
from tests.conftest import skip_or_fail
from tests.engine.gpu.emulated_cupy import Card

# Without a GPU, one test in test_status.py skips visibly for all those that would run on it.
_GPUS = ["emulated"] if device.missing_part() else ["emulated", "hardware"]


@pytest.fixture(autouse=True)
def fresh_status():
    device.forget_status()
    yield
    device.forget_status()


@pytest.fixture
def card(monkeypatch):
    """An emulated GPU in the place of CuPy. No test may leave memory or work on it."""
    if sys.platform != "linux" or not shutil.which("g++"):
        skip_or_fail("emulating the GPU needs Linux and g++")
    card = Card()
    monkeypatch.setitem(sys.modules, "cupy", card.as_cupy())
    yield card
    assert not card.buffers
    assert not any(stream.queue for stream in card.streams)


@pytest.fixture(params=_GPUS)
def on_gpu(request):
    """The runner, in emulation and on a real device. A device that gives wrong results fails."""
    if request.param == "emulated":
        request.getfixturevalue("card")
    return run.run_on_gpu


@pytest.fixture
def rows_per_batch(monkeypatch):
    return lambda rows: monkeypatch.setattr(run, "batch_rows", lambda shape, free: rows)


@pytest.fixture(scope="session")
def cupy():
    """The real package, which imports and compiles without a driver."""
    try:
        module = importlib.import_module("cupy")
        module.cuda.nvrtc.getVersion()
    except (ImportError, RuntimeError):
        skip_or_fail("CuPy or NVRTC is missing: install the cuda12 extra")
    return module
