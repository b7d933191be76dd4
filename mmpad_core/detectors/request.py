"""Decides what the dashboard computes, so that moving k or d* seldom needs another run."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.settings import PRESETS, Settings

# Enough for every preset, so that choosing one only slices the profile.
NEIGHBOURS_KEPT = max(preset.multivariate_k for preset in PRESETS.values())


@dataclass(frozen=True, eq=False)
class Request:
    """One profile to compute, with the k and d* that are wanted from it."""

    plan: Plan
    k: int
    dims: int

    @property
    def wanted(self) -> Settings:
        """Return the settings that give this k and d* by default."""
        return replace(self.plan.settings, k=self.k, dims=self.dims)


def request(
    wanted: Settings, plan_for: Callable[[Settings], Plan], kept: int, computed: float | None
) -> Request:
    """Plan a profile that serves the `wanted` settings and holds at least `kept` neighbours.

    `computed` is the `dims` of the last request's plan.
    """
    open_ended = replace(wanted, k=None, dims=None)
    default = plan_for(open_ended)
    k = wanted.k or default.fit.k
    dims = int(min(wanted.dims or default.fit.dims, default.working.channels))
    settings = replace(open_ended, k=max(kept, k))
    if len(plan_for(settings).levels) < default.working.channels:
        # Not all levels fit in memory. A run gives level 1 and one more, so 1 needs no new run.
        settings = replace(settings, dims=dims if dims > 1 else computed or default.fit.dims)
    return Request(plan_for(settings), k, dims)
