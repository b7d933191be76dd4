"""The public Python interface to the detectors and the matrix profile."""

import warnings
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.matrix import as_series
from mmpad_core.data.reference import Reference, aligned_with, step_notes
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.words import listed
from mmpad_core.detectors.analyse import fit, plan, score
from mmpad_core.detectors.mmpad.method import shape_pass
from mmpad_core.detectors.planning import peak_bytes
from mmpad_core.detectors.prepare.window import infer_window
from mmpad_core.detectors.settings import PAPER_BUDGET, PRESETS, Settings
from mmpad_core.engine.backend import choose_backend, runner_for
from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.model.options import check_window
from mmpad_core.engine.model.profile import Profile, Sorting
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.results.detection import Detection
from mmpad_core.results.events import Event
from mmpad_core.results.evidence import Evidence
from mmpad_core.system.memory import require_memory

_FITTED = {"decision_scores_", "threshold_", "labels_", "profile_", "notes_", "n_features_in_"}
_FITTED |= {"window_", "k_", "dims_"}
_NOT_FITTED = "There are no scores yet. Call fit(values) first."


class NotFittedError(InputError, AttributeError):
    """A detector was asked for something before `fit`. It is both errors, as scikit-learn's is."""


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
    """Return the exact matrix profile, for every level and each neighbour order up to `k`.

    `window` and `k` default to the paper's choice. With `reference`, neighbours come from that
    series. `progress` is called with the finished fraction; an exception from it cancels the work.
    """
    settings = Settings(window=window, k=k, sorting=sorting, backend=backend, threads=threads)
    series = as_series(values)
    matrix, (rows, channels) = series.values, series.values.shape
    normal = Reference.of(reference, series)
    _warn(normal.notes if normal else ())
    known_normal = None if normal is None else normal.series.values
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
            timed=backend == "auto",
        ),
        progress=progress or no_progress,
    )


@dataclass(kw_only=True, eq=False, repr=False)
class _Detector:
    """The scikit-learn interface of both detectors. Names ending in `_` exist after `fit`."""

    _method: ClassVar[str]

    window: int | None = None
    k: int | None = None
    dims: float | None = None
    whiten: bool = False
    budget: float = PAPER_BUDGET
    backend: str = "auto"
    threads: int | None = None

    def __repr__(self) -> str:
        chosen = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        options = ", ".join(f"{name}={getattr(self, name)!r}" for name in chosen)
        return f"{type(self).__name__}({options})"

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> NoReturn:
            if name in _FITTED:
                raise NotFittedError(_NOT_FITTED)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the options, as scikit-learn's `clone` and searches read them."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def set_params(self, **options: Any) -> Self:
        """Change options for the next `fit`."""
        if unknown := [name for name in options if name not in self.get_params()]:
            raise InputError(
                f"{type(self).__name__} has no option {listed(unknown)}. "
                f"Its options are {', '.join(self.get_params())}."
            )
        vars(self).update(options)
        return self

    def __sklearn_tags__(self) -> Any:
        """Return scikit-learn's tags, with no estimator type: its outlier detectors predict ±1."""
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(one_d_array=True, allow_nan=True)
        return Tags(estimator_type=None, target_tags=TargetTags(required=False), input_tags=inputs)

    def fit(
        self,
        X: Any = None,
        y: Any = None,
        *,
        values: Any = None,
        reference: Any = None,
        progress: Progress | None = None,
    ) -> Self:
        """Score every row, against the series itself or against a known-normal `reference`.

        The series is `X`, as in scikit-learn, or `values`. `y` is ignored, as in PyOD.
        `progress` is as for `matrix_profile`.
        """
        series = self._copied_series(_either(X, values), "The series")
        given = None if reference is None else self._copied_series(reference, "The reference")
        settings = Settings(method=self._method, **self.get_params())
        normal = Reference.of(given, series)
        evidence = Evidence(score(plan(fit(series, settings, normal)), progress))
        self._detection = Detection(series, normal, evidence)
        self.decision_scores_: Floats = evidence.scores  # in 0..1; higher is more anomalous
        self.n_features_in_ = len(series.channels)
        self.threshold_ = evidence.default_threshold
        self.labels_ = self._labels(evidence.scores)
        self.profile_: Profile = evidence.analysis.profile
        self.window_, self.k_, self.dims_ = evidence.analysis.plan.window, evidence.k, evidence.dims
        # Whatever was matched, clamped, downsampled, filled or left unscored.
        self.notes_ = (*(normal.notes if normal else ()), *evidence.notes)
        _warn(self.notes_)
        return self

    def decision_function(self, X: Any = None, *, values: Any = None) -> Floats:
        """Score new rows against the fitted ones, or their reference, on the fitted scale.

        A row that is stranger than any fitted one scores above 1. Nothing is learnt from these
        rows. The fitted rows themselves get `decision_scores_`: they are not their own neighbours.
        """
        fitted = self._fitted()
        given = self._copied_series(_either(X, values), "The series")
        series, notes = aligned_with(given, fitted.series, "new series")
        if np.array_equal(series.values, fitted.series.values, equal_nan=True):
            return self.decision_scores_.copy()
        if not fitted.analysis.scored.any():
            raise InputError("No fitted row could be scored. Fit on a series with fewer gaps.")
        later = score(plan(fitted.analysis.plan.fit, series))
        new_notes = (*notes, *step_notes(series, fitted.series), *later.coverage_notes())
        _warn(tuple(note for note in new_notes if note not in self.notes_))
        return fitted.analysis.scores_of(later)

    def predict(self, X: Any = None, *, values: Any = None) -> Ints:
        """Return 1 where `decision_function` is above `threshold_` and 0 elsewhere, as in PyOD."""
        return self._labels(self.decision_function(X, values=values))

    def fit_predict(self, X: Any = None, y: Any = None, **options: Any) -> Ints:
        """Fit the series and return its `labels_`."""
        return self.fit(X, **options).labels_

    def events(self, *, threshold: float | None = None) -> list[Event]:
        """Return the separate stretches above the threshold, most severe first, with reasons."""
        detection = replace(self._fitted(), chosen_threshold=threshold)
        _warn(detection.threshold_notes)
        return detection.explained()

    def _fitted(self) -> Detection:
        """Return the fitted detection, or raise `NotFittedError`."""
        if not hasattr(self, "_detection"):
            raise NotFittedError(_NOT_FITTED)
        return self._detection

    def _labels(self, scores: Floats) -> Ints:
        """Return 1 where a score is above the threshold, and 0 elsewhere."""
        return (scores > self.threshold_).astype(np.intp)

    def _copied_series(self, data: Any, what: str) -> Series:
        """Return the data as a `Series` with its own copy of the values."""
        # `events` reads them later, when the caller may have reused the array.
        series = as_series(data, what)
        if self._method == "mmpad" and not isinstance(data, Series):
            series = replace(series, step=False)  # the paper's numbers, whatever the index
        return replace(series, values=series.values.copy())


@dataclass(kw_only=True, eq=False, repr=False)
class MMPAD(_Detector):
    """The paper's detector: a window is anomalous when its shape has no `k` close matches.

    `dims` (d*) is the least number of channels that an anomaly must span, or a fraction of them.
    `preset` supplies whichever of `k` and `dims` is None; None for `window` infers it.
    """

    _method = "mmpad"

    preset: str = "paper"
    sorting: Sorting = "pre"


class MultiView(_Detector):
    """A detector that sees level, amplitude and spikes as well as shape, and needs no training.

    Each channel is compared with its own `k` closest matches (None: 5) at several time scales.
    `dims` (d*) is the least number of channels that an anomaly must span (None: 1), or a fraction
    of them. `window` is that of the shape view, whose per-channel profile is `profile_`.
    """

    _method = "multiview"


def _either(X: Any, values: Any) -> Any:
    """Return whichever of `X` and `values` was given, or raise if both were."""
    if X is not None and values is not None:
        raise InputError("Give the series once: as the first argument, as X, or as values.")
    return values if X is None else X


def _warn(notes: tuple[str, ...]) -> None:
    """Issue each note as a warning that points at the user's call."""
    for note in notes:
        warnings.warn(note, stacklevel=3)
