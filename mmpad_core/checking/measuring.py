"""Turns a series into its `Measurement`, for Python, the command and the dashboard."""

from collections.abc import Collection
from dataclasses import replace

from mmpad_core.checking.alignment import AlignedSeries, aligned
from mmpad_core.checking.learning import HealthyData
from mmpad_core.checking.measurement import BaselineMeasurement, SelfMeasurement
from mmpad_core.checking.normal.digits import coarser_lattice, decimal_lattice
from mmpad_core.checking.normal.normal import Normal
from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted, in_words
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.prepare.gaps import shorten_long_gaps
from mmpad_core.detectors.prepare.rows import RowMap
from mmpad_core.detectors.prepare.window import LEAST_SERIES
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.search import Progress, Runner, partial_progress
from mmpad_core.system.memory import require_memory

LEAST_ROWS_ALONE = 8
_BYTES_PER_CELL, _BYTES_PER_ROW = 250, 600


def measure_alone(
    series: Series, settings: Settings, progress: Progress | None = None
) -> SelfMeasurement:
    """Return a series measured against itself."""
    if len(series) >= LEAST_SERIES:
        return from_analysis(analyse(series, settings, progress=progress))
    if len(series) < LEAST_ROWS_ALONE:
        raise InputError(
            f"The series has {counted(len(series), 'row')}, too few to tell what is usual. "
            f"Use at least {LEAST_ROWS_ALONE}, or check it against a baseline."
        )
    rows = RowMap(shorten_long_gaps(series.grid, series))
    return SelfMeasurement(rows.kept(series.rates.values), rows, None)


def from_analysis(analysis: Analysis) -> SelfMeasurement:
    """Return the measurement of the series that MultiView has analysed."""
    assert isinstance(analysis, MultiViewAnalysis)
    return SelfMeasurement(analysis.plan.working.values, analysis.plan.working.rows, analysis)


def measure_against(
    series: Series,
    healthy: HealthyData,
    normal: Normal,
    k: int,
    runner: Runner,
    progress: Progress,
    only: Collection[int] | None = None,
    threads: int | None = 1,
) -> tuple[AlignedSeries, BaselineMeasurement]:
    """Return the series as it lines up with a baseline, and its measurement for up to `k`."""
    rows = aligned(series, healthy.layout)
    require_memory(
        _BYTES_PER_CELL * rows.values.size + _BYTES_PER_ROW * len(rows.values),
        f"Checking {len(rows.values):,} rows",
        "Split the file, or use fewer channels.",
    )
    # Whichever side has more digits is rounded like the other, or its noise alone would differ.
    values, samples, rounded = rows.values.copy(), healthy.samples.copy(), []
    for at, column in enumerate(rows.columns):
        if column is None or not (only is None or column in only):
            continue
        pair = values[:, column], samples[:, at]
        if lattice := coarser_lattice(*pair) or decimal_lattice(rows.values, *pair):
            samples[:, at], values[:, column] = map(
                lattice.rounded, (samples[:, at], values[:, column])
            )
            rounded.append(rows.series.channels[column])
        elif lattice := coarser_lattice(samples[:, at], values[:, column]):
            values[:, column] = lattice.rounded(values[:, column])
    notes = rows.notes
    if rounded:
        names = in_words(display_names(rounded), 4)
        notes += (f"The baseline has more digits of {names}, and was rounded likewise.",)
        healthy = replace(healthy, samples=samples)
        normal = healthy.normal(runner, partial_progress(progress, 0, 0.5), k)
        progress = partial_progress(progress, 0.5, 0.5)
    rows = replace(rows, values=values, notes=notes)
    return rows, BaselineMeasurement(rows, normal, healthy, k, runner, progress, only, threads)
