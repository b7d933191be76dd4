"""Times `check` against MultiView alone: python -m benchmarks.check

Run it in two checkouts to compare them: MultiView's time is the same in both.
"""

import time
from collections import Counter

from mmpad_core import MultiView, check
from tests.kinds import healthy, with_fault


def main() -> None:
    """Print the best of three warm runs in turns, as a mean over three kinds of series."""
    for length, channels in ((2_000, 1), (10_000, 1), (100_000, 1), (10_000, 10)):
        seconds: Counter[str] = Counter()
        for kind in ("sine", "random walk", "office week"):
            table = with_fault(healthy(kind, length, channels, 0), "shift", 0)[0]
            runs: dict[str, list[float]] = {"MultiView": [], "check": []}
            for _ in range(4):
                for name, work in (("MultiView", MultiView().fit), ("check", check)):
                    began = time.perf_counter()
                    work(table)
                    runs[name].append(time.perf_counter() - began)
            seconds.update({name: min(times[1:]) for name, times in runs.items()})
        ratio = seconds["check"] / seconds["MultiView"]
        print(f"{length:,} x {channels}: {seconds['check'] / 3:.3f} s, {ratio:.2f} times MultiView")


if __name__ == "__main__":
    main()
