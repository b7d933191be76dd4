"""The source that is a Prometheus query: each of its series is a channel, and each step a row."""

import json
import time
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from mmpad_core.data.series import Series
from mmpad_core.live.servers import Server

_PAGE = 1000  # steps in a request
_PAST = 2000  # steps that a new watch goes back, to learn from them
_LAG = 5  # seconds that a scrape may take to be stored


class Prometheus:
    def __init__(self, address: str, query: str, step: float, note: Callable[..., None]) -> None:
        self.server, self._query, self._note = Server("Prometheus", address, note), query, note
        self._step = max(round(step, 3), 0.001)

    def read(self, places: dict[str, Any]) -> Iterator[list[Series]]:
        """Yield the steps that have passed, a page at a time."""
        last = int((time.time() - _LAG) // self._step)
        while (first := places.setdefault("next", last - _PAST)) <= last:
            end = min(first + _PAGE - 1, last)
            times = {"start": f"{first * self._step:.3f}", "end": f"{end * self._step:.3f}"}
            form = urlencode({"query": self._query, "step": f"{self._step:.3f}", **times}).encode()
            table = self.server.post(
                "/api/v1/query_range", form, "application/x-www-form-urlencoded", self._table
            )
            if table is None:
                return
            places["next"] = end + 1
            if len(table):
                places["has rows"] = True
                time_ = pd.to_datetime(table.index, unit="ms", utc=True)
                yield [
                    Series(
                        np.where(np.isfinite(table), table, np.nan), tuple(map(str, table)), time_
                    )
                ]
            elif end == last and "has rows" not in places:
                self._note("The query has given no series so far. Try it in Prometheus.")

    def _table(self, content: bytes) -> pd.DataFrame:
        """Return the values by their times in milliseconds."""
        answer = json.loads(content)
        columns = {
            _name(one["metric"]): {round(1000 * at): float(value) for at, value in one["values"]}
            for one in answer["data"]["result"]
            if "values" in one  # a native histogram has none
        }
        self._note(*(f"Prometheus warns: {one}" for one in answer.get("warnings", ())))
        return pd.DataFrame(columns, dtype=float).sort_index()


def _name(labels: dict[str, str]) -> str:
    """Return a series as PromQL writes it, which does not depend on what other series there are."""
    pairs = ",".join(f'{key}="{labels[key]}"' for key in sorted(labels) if key != "__name__")
    return labels.get("__name__", "") + f"{{{pairs}}}" * bool(pairs) or "value"
