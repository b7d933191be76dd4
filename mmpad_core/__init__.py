"""Find and understand anomalies in time series with a multidimensional matrix profile.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mmpad_core.data.errors import InputError

if TYPE_CHECKING:
    from mmpad_core.api import MMPAD, MultiView, matrix_profile
    from mmpad_core.checking.baseline import Baseline
    from mmpad_core.checking.single import check
    from mmpad_core.io.reader import read_series
    from mmpad_core.live.monitor import Monitor
    from mmpad_core.metrics.evaluation import evaluate
    from mmpad_core.search.finding import find

__all__ = [
    "MMPAD",
    "Baseline",
    "InputError",
    "Monitor",
    "MultiView",
    "check",
    "evaluate",
    "find",
    "matrix_profile",
    "read_series",
]

# Imported on first use: Numba and pandas take a second to load, and `mmpad --help` needs neither.
_HOMES = {
    "Baseline": "checking.baseline",
    "MMPAD": "api",
    "Monitor": "live.monitor",
    "MultiView": "api",
    "check": "checking.single",
    "evaluate": "metrics.evaluation",
    "find": "search.finding",
    "matrix_profile": "api",
    "read_series": "io.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
