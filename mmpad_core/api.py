"""The detectors as Python users meet them."""

import math
import warnings
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.arrays import as_matrix, as_reference
from mmpad_core.detectors.mmpad import shape_pass
from mmpad_core.detectors.planning import peak_bytes
from mmpad_core.detectors.settings import PAPER_BUDGET, PRESETS, Settings
from mmpad_core.detectors.window import infer_window
from mmpad_core.engine.backend import choose_backend, runner_for
from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.options import check_window
from mmpad_core.engine.profile import Profile, Sorting
from mmpad_core.engine.search import Progress, no_progress
from mmpad_core.errors import InputError
from mmpad_core.events.describe import explained
from mmpad_core.events.ranking import Event, default_threshold, find_events
from mmpad_core.memory import require_memory


def matrix_profile(
    values: Any,
    *,
    window: int | None = None,
    k: int | None = None,
    sorting: Sorting = "pre",
    reference: Any = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> Profile:
    """The exact profile of every row, for every level and each neighbour order up to `k`.

    `window` and `k` default to the paper's choice. With `reference`, neighbours come from that
    series. `progress` is called with the finished fraction; an exception from it cancels the work.
    """
    settings = Settings(window=window, k=k, sorting=sorting, backend=backend, threads=threads)
    matrix = as_matrix(values)
    rows, channels = matrix.shape
    known_normal = as_reference(reference, channels)
    reference_rows = None if known_normal is None else len(known_normal)
    if window is None:
        length = infer_window(matrix, reference_rows).length
    else:
        length = check_window(window, rows, reference_rows)
    kept = settings.k or PRESETS["paper"].k(channels)
    search = shape_pass(rows, reference_rows or rows, channels, length, sorting, channels, kept)
    require_memory(
        peak_bytes((search,), settings),
        f"The profile of {rows:,} rows of {channels} channels with k={kept}",
        "Use fewer channels or a smaller k, or MMPAD, which computes only the levels needed.",
    )
    return compute_profile(
        matrix,
        known_normal,
        window=length,
        k=kept,
        sorting=sorting,
        runner=runner_for(
            choose_backend(backend, search.comparisons),
            settings.threads,
            on_fallback=warnings.warn if backend == "auto" else None,
        ),
        progress=progress or no_progress,
    )


class _Detector:
    """What the detectors share. Names that end in an underscore exist after `fit`."""

    _method: ClassVar[str]
    _analysis: Analysis

    decision_scores_: NDArray[np.float64]  # one per row, in 0..1; higher is more anomalous
    window_: int
    k_: int
    dims_: int
    profile_: Profile
    notes_: tuple[str, ...]  # whatever was clamped, downsampled, filled or left unscored

    def __init__(
        self,
        *,
        window: int | None = None,
        k: int | None = None,
        dims: float | None = None,
        whiten: bool = False,
        budget: float = PAPER_BUDGET,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        self.window, self.k, self.dims = window, k, dims
        self.whiten, self.budget = whiten, budget
        self.backend, self.threads = backend, threads

    def __repr__(self) -> str:
        defaults = vars(type(self)()).items()
        chosen = (name for name, default in defaults if getattr(self, name) != default)
        options = ", ".join(f"{name}={getattr(self, name)!r}" for name in chosen)
        return f"{type(self).__name__}({options})"

    def fit(
        self, values: Any, y: Any = None, *, reference: Any = None, progress: Progress | None = None
    ) -> Self:
        """Score every row, against the series itself or against a known-normal `reference`.

        `y` is ignored, as in PyOD. `progress` is as for `matrix_profile`.
        """
        # `events` reads the values later, when the caller may have reused the array.
        analysis = analyse(
            as_matrix(values).copy(),
            self._settings(),
            reference=None if reference is None else as_matrix(reference, "The reference").copy(),
            progress=progress,
        )
        self._analysis, self.profile_ = analysis, analysis.profile
        self.window_, self.k_ = analysis.plan.window, analysis.default_k
        self.dims_ = analysis.default_dims
        self.decision_scores_, self.notes_ = analysis.scores(), analysis.notes()
        for note in self.notes_:
            warnings.warn(note, stacklevel=2)
        return self

    def events(self, *, threshold: float | None = None) -> list[Event]:
        """Separate stretches above the threshold, most severe first, with what raised them."""
        if not hasattr(self, "_analysis"):
            raise InputError("There are no scores yet. Call fit(values) first.")
        if threshold is not None and not (np.isreal(threshold) and math.isfinite(threshold)):
            raise InputError(f"threshold must be a number from 0 to 1, not {threshold!r}.")
        analysis = self._analysis
        if threshold is None:
            threshold = default_threshold(self.decision_scores_, analysis.scored, analysis.scale())
        return [
            explained(event, analysis.explain(event.start, event.end))
            for event in find_events(self.decision_scores_, threshold, analysis.scored)
        ]

    def _settings(self) -> Settings:
        return Settings(
            method=self._method,
            window=self.window,
            k=self.k,
            dims=self.dims,
            whiten=self.whiten,
            budget=self.budget,
            backend=self.backend,
            threads=self.threads,
        )


class MMPAD(_Detector):
    """The paper's detector: a window is anomalous when its shape has no `k` close matches.

    `dims` (d*) is the least number of channels that an anomaly must span, or a fraction of them.
    `preset` supplies whichever of `k` and `dims` is None; None for `window` infers it.
    """

    _method = "mmpad"

    def __init__(
        self,
        *,
        window: int | None = None,
        k: int | None = None,
        dims: float | None = None,
        preset: str = "paper",
        sorting: Sorting = "pre",
        whiten: bool = False,
        budget: float = PAPER_BUDGET,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        super().__init__(
            window=window,
            k=k,
            dims=dims,
            whiten=whiten,
            budget=budget,
            backend=backend,
            threads=threads,
        )
        self.preset, self.sorting = preset, sorting

    def _settings(self) -> Settings:
        return replace(super()._settings(), preset=self.preset, sorting=self.sorting)


class MultiView(_Detector):
    """Sees level, amplitude and spikes as well as shape, with no training and no labels.

    Each channel is compared with its own `k` closest matches (None: 5) at several time scales.
    `dims` (d*) is the least number of channels that an anomaly must span (None: 1), or a fraction
    of them. `window` is that of the shape view, whose per-channel profile is `profile_`.
    """

    _method = "multiview"
