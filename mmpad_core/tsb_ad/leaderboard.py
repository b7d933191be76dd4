"""This module ranks detectors, and compares one with a rival by kind of series."""

from collections.abc import Iterable, Mapping

import pandas as pd

from mmpad_core.tsb_ad.catalogue import NAME
from mmpad_core.tsb_ad.splits import SPLITS, TRACKS, official_indices
from mmpad_core.tsb_ad.tables import Baselines

_TIE = 5e-5
_CHANNEL_GROUPS = ((2, 3), (4, 19), (20, 31), (32, 248))


def on_same_files(runs: Mapping[str, pd.Series], baselines: Baselines) -> pd.DataFrame:
    """Return VUS-PR by file and detector, for the files that baselines and all runs cover."""
    ours = pd.DataFrame(runs).dropna()
    rivals = baselines.vus_pr.dropna(axis="columns")
    ours = ours.rename(columns={name: f"{name} (loaded)" for name in rivals})
    return ours.join(rivals, how="inner").sort_index()


def standings(table: pd.DataFrame) -> pd.DataFrame:
    """Return each column's mean VUS-PR and mean rank, best mean first. Ties share a rank."""
    # Equal results differ in their last bits. Counting those as ties gives the paper's ranks.
    ranks = table.round(12).rank(axis="columns", ascending=False)
    summary = pd.DataFrame({"VUS-PR": table.mean(), "Rank": ranks.mean()})
    return summary.sort_values("VUS-PR", ascending=False, kind="stable")


def strongest_baseline(baselines: Baselines) -> str:
    """Return the baseline with the best mean over the whole track: the paper's fixed rival."""
    return str(baselines.vus_pr.mean().idxmax())


def gaps_between(ours: pd.Series, rival: pd.Series) -> pd.Series:
    """Return our VUS-PR minus the rival's for each file, with 0 for a negligible difference."""
    return (ours - rival).mask((ours - rival).abs() < _TIE, 0.0)


def by_characteristic(gaps: pd.Series, traits: pd.DataFrame) -> pd.DataFrame:
    """Summarise the VUS-PR gaps to a rival by series length and by kind of anomaly.

    Short and long, or low and high, are divided at the medians of the whole track.
    """
    upper = traits > traits.median()
    return _summarise_groups(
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
    """Summarise the VUS-PR gaps by number of channels, leaving out files where it is unknown."""
    counts = pd.Series(channels, dtype=float)
    groups = {f"{low}–{high} channels": counts.between(low, high) for low, high in _CHANNEL_GROUPS}
    return _summarise_groups(gaps, groups)


def by_dataset(gaps: pd.Series) -> pd.DataFrame:
    """Summarise the VUS-PR gaps by the source data set in each file's name."""
    datasets = pd.Series({f: name["dataset"] for f in gaps.index if (name := NAME.fullmatch(f))})
    return _summarise_groups(gaps, {name: datasets == name for name in sorted(set(datasets))})


def coverage(files: Iterable[str], track: str | None) -> str:
    """Return a phrase such as "110 of the 350 univariate evaluation series" for these files."""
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


def _summarise_groups(gaps: pd.Series, groups: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Return each group's mean gap, win rate, and numbers of series and of ties."""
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
