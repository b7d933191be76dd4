"""Where the dashboard, its workspace, the samples and the user's TSB-AD folder are."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]


def dashboard_dir() -> Path:
    """The folder of `app.py`, `pages/` and `sample_data/`: in the wheel, or the checkout."""
    bundled = _PACKAGE / "dashboard"
    return bundled if bundled.is_dir() else _PACKAGE.parent


def workspace_dir() -> Path:
    """The folder where the dashboard keeps its visitors' work."""
    chosen = os.environ.get("MMPAD_WORKSPACE")
    default = platformdirs.user_data_path("mmpad") / "workspace"
    return Path(chosen).expanduser() if chosen else default


def data_dir() -> Path:
    """The folder of TSB-AD archives or unpacked folders."""
    chosen = os.environ.get("MMPAD_DATA")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("mmpad")


def watch_states() -> list[Path]:
    """Return the states of the watches that the operator has named for the dashboard."""
    return [Path(one) for one in os.environ.get("MMPAD_WATCHES", "").split(os.pathsep) if one]
