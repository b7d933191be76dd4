"""Locates the dashboard, its workspace, the samples and the user's TSB-AD folder."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]


def dashboard_dir() -> Path:
    """Return the folder of `app.py`, `pages/` and `sample_data/`, in the wheel or the checkout."""
    bundled = _PACKAGE / "dashboard"
    return bundled if bundled.is_dir() else _PACKAGE.parent


def workspace_dir() -> Path:
    """Return the folder where the dashboard keeps its visitors' work."""
    chosen = os.environ.get("MMPAD_WORKSPACE")
    default = platformdirs.user_data_path("mmpad") / "workspace"
    return Path(chosen).expanduser() if chosen else default


def data_dir() -> Path:
    """Return the folder of TSB-AD's archives or unpacked folders."""
    chosen = os.environ.get("MMPAD_DATA")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("mmpad")


def watch_states() -> list[Path]:
    """Return the paths of the watches' state files that `MMPAD_WATCHES` names."""
    return [Path(one) for one in os.environ.get("MMPAD_WATCHES", "").split(os.pathsep) if one]
