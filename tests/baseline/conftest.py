import pytest

from mmpad_core import Baseline
from tests.baseline.runs import pump, wave


@pytest.fixture(scope="session")
def pumps():
    return Baseline(pump(0))


@pytest.fixture(scope="session")
def waves():
    return Baseline(wave(0))
