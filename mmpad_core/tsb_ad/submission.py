"""This module writes the files for submitting MultiView to TSB-AD's leaderboard."""

from pathlib import Path

from mmpad_core.data.errors import InputError
from mmpad_core.system.atomic import write_atomically
from mmpad_core.tsb_ad.leaderboard import coverage
from mmpad_core.tsb_ad.published import PREFIXES, multiview_path
from mmpad_core.tsb_ad.runs.results import default_folder, stored_run
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.splits import official_indices
from mmpad_core.tsb_ad.tables import read_results

_SCRIPT = Path(__file__).with_name("Run_MultiView.py")


def write_submission(folder: Path, force: bool) -> list[str]:
    """Write the script and both tables, and return a line about each."""
    files = {_SCRIPT.name: (_SCRIPT.read_bytes(), "runs MultiView with TSB-AD's own metrics")}
    files |= {
        f"{prefix}MultiView.csv": _submission_table(track) for track, prefix in PREFIXES.items()
    }
    try:
        for name, (content, _) in files.items():
            if not force and (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(f"{folder / name} is another file. Move it away, or add --force.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). Name another.") from error
    for name, (content, _) in files.items():
        write_atomically(folder / name, content)
    return [f"{folder / name}: {words}" for name, (_, words) in files.items()]


def _submission_table(track: str) -> tuple[bytes, str]:
    """Return a track's results as CSV, and a description of them.

    They are this machine's run of the evaluation split, unless the shipped run has more series.
    """
    settings, official = RunSettings(method="multiview"), official_indices(track, "eva")
    own = stored_run(default_folder(track, settings), track, settings).table
    own = own.loc[[file for file in own.index if int(file.partition("_")[0]) in official]]
    shipped = read_results(path := multiview_path(track), path.name)
    table, whose = (own, "your run") if len(own) >= len(shipped) else (shipped, "the shipped run")
    words = f"{whose}, with {coverage(table.index, track)}"
    if len(table) < len(official):
        words += f". The leaderboard needs all: run mmpad bench {track} --method multiview"
    return table.rename_axis("file").to_csv(lineterminator="\n").encode(), words
