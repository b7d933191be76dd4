"""The paper's comparisons: the leaderboard, and gaps to a rival by kind of series."""

from collections.abc import Iterable, Mapping

import pandas as pd

from mmpad_core.tsb_ad.catalogue import NAME
from mmpad_core.tsb_ad.splits import SPLITS, TRACKS, official_indices
from mmpad_core.tsb_ad.tables import Baselines

_TIE = 5e-5
_CHANNEL_GROUPS = ((2, 3), (4, 19), (20, 31), (32, 248))


def on_same_files(runs: Mapping[str, pd.Series], baselines: Baselines) -> pd.DataFrame:
    """VUS-PR by file and detector, for the files that the baselines and every run cover."""
    ours = pd.DataFrame(runs).dropna()
    rivals = baselines.vus_pr.dropna(axis="columns")
    ours = ours.rename(columns={name: f"{name} (loaded)" for name in rivals})
    return ours.join(rivals, how="inner").sort_index()


def standings(table: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean and mean rank, best mean first. Ties share the mean of their ranks."""
    # Equal results differ in their last bits. Counting those as ties gives the paper's ranks.
    ranks = table.round(12).rank(axis="columns", ascending=False)
    summary = pd.DataFrame({"VUS-PR": table.mean(), "Rank": ranks.mean()})
    return summary.sort_values("VUS-PR", ascending=False, kind="stable")


def strongest_baseline(baselines: Baselines) -> str:
    """The paper's fixed rival: the best mean over the whole track, whatever a run covers."""
    return str(baselines.vus_pr.mean().idxmax())


def gaps_between(ours: pd.Series, rival: pd.Series) -> pd.Series:
    """Return our lead on each file. Where both would be written alike, that is none."""
    return (ours - rival).mask((ours - rival).abs() < _TIE, 0.0)


def by_characteristic(gaps: pd.Series, traits: pd.DataFrame) -> pd.DataFrame:
    """`gaps` is ours minus the rival's VUS-PR per file. Medians are those of the whole track."""
    upper = traits > traits.median()
    return _summarise(
        gaps,
        {
            "Single anomaly": traits["num_anomaly"] == 1,
            "Multiple anomalies": traits["num_anomaly"] > 1,
            "Point anomaly": traits["point_anomaly"] == 1,
            "Sequence anomaly": traits["seq_anomaly"] == 1,
            "Short series": ~upper["ts_len"],
            "Long series": upper["ts_len"],
            "Low anomaly ratio": ~upper["anomaly_ratio"],
            "High anomaly ratio": upper["anomaly_ratio"],
            "Short anomalies": ~upper["avg_anomaly_len"],
            "Long anomalies": upper["avg_anomaly_len"],
        },
    )


def by_channel_count(gaps: pd.Series, channels: Mapping[str, int]) -> pd.DataFrame:
    """Files whose channel count is not known are in no group."""
    counts = pd.Series(channels, dtype=float)
    groups = {f"{low}–{high} channels": counts.between(low, high) for low, high in _CHANNEL_GROUPS}
    return _summarise(gaps, groups)


def by_dataset(gaps: pd.Series) -> pd.DataFrame:
    datasets = pd.Series({f: name["dataset"] for f in gaps.index if (name := NAME.fullmatch(f))})
    return _summarise(gaps, {name: datasets == name for name in sorted(set(datasets))})


def coverage(files: Iterable[str], track: str | None) -> str:
    """How many of the official series these are: "110 of the 350 univariate evaluation series"."""
    files = list(files)
    if track is None:
        return f"{len(files):,} series of a folder"
    indices = {int(name["index"]) for file in files if (name := NAME.fullmatch(file))}
    parts, counted = [], 0
    for split, title in SPLITS.items():
        official = official_indices(track, split)
        if count := len(indices & official):
            kind = f"{title} {TRACKS[track]}" if split == "other" else f"{TRACKS[track]} {title}"
            share = "all" if count == len(official) else f"{count} of the"
            parts.append(f"{share} {len(official)} {kind.lower()} series")
            counted += count
    if counted < len(files):
        parts.append(f"{len(files) - counted:,} series outside the official lists")
    return ", and ".join(parts) or "no series"


def _summarise(gaps: pd.Series, groups: Mapping[str, pd.Series]) -> pd.DataFrame:
    chosen = {
        name: gaps[mask.reindex(gaps.index, fill_value=False)] for name, mask in groups.items()
    }
    return pd.DataFrame(
        [
            (part.mean(), (part > 0).mean(), len(part), (part == 0).sum())
            for part in chosen.values()
        ],
        index=list(chosen),
        columns=["Gap", "Win rate", "Series", "Ties"],
    )
