"""How long the chart takes to follow a slider, in Chromium: `python -m benchmarks.dashboard`.

The clock runs in the browser, from the key press to the frame after the chart is redrawn. Every
move goes to a setting that the page has not shown before. The series are generated, with timestamps
and labels.
"""

import argparse
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import Dashboard, launch, serve

MOVES = 4  # of each slider, in each round
READING_SECONDS = 5  # before the first move. Meanwhile Check prepares the other values of k
REFERENCE_ROWS = 3_000

START_CLOCK = """() => {
    const chart = document.querySelector('.st-key-timeline .mm-chart');
    window.elapsed = new Promise((resolve) => {
        document.addEventListener('keydown', (press) => {
            const observer = new MutationObserver(() => {
                observer.disconnect();
                const stop = () => resolve(performance.now() - press.timeStamp);
                requestAnimationFrame(() => setTimeout(stop));
            });
            observer.observe(chart, {attributeFilter: ['data-draws']});
        }, {once: true, capture: true});
    });
}"""


@dataclass(frozen=True)
class Case:
    rows: int
    channels: int
    detector: str
    reference: bool = False  # only shortens the wait before the timing

    @property
    def bar(self) -> str:
        """The third slider."""
        return "Sensitivity" if self.detector == "Check" else "Threshold"


CASES = (
    Case(100_000, 2, "Check"),
    Case(100_000, 2, "MMPAD"),
    Case(650_000, 2, "MMPAD", reference=True),
    Case(4_000, 248, "MMPAD"),
)


def write_series(path: Path, rows: int, channels: int, faults: int) -> Path:
    random = np.random.default_rng(rows)
    phase = np.arange(rows)[:, None] / 100 + random.random(channels)
    values = np.sin(2 * np.pi * phase) + 0.1 * random.standard_normal((rows, channels))
    labels = np.zeros(rows, int)
    for start in random.integers(200, rows - 200, faults):
        broken = random.permutation(channels)[: random.integers(1, channels + 1)]
        values[start : start + 60, broken] = random.standard_normal((60, len(broken)))
        labels[start : start + 60] = 1
    table = pd.DataFrame(values, columns=[f"sensor {number}" for number in range(channels)])
    table.assign(time=pd.date_range("2025-01-01", periods=rows, freq="s"), label=labels).to_parquet(
        path
    )
    return path


def open_case(dashboard: Dashboard, case: Case, folder: Path) -> None:
    name = f"{case.rows}x{case.channels}.parquet"
    dashboard.upload(write_series(folder / name, case.rows, case.channels, faults=5))
    dashboard.press(case.detector)
    if case.reference:
        dashboard.use_reference(
            write_series(folder / "normal.parquet", REFERENCE_ROWS, case.channels, faults=0)
        )
    expect(dashboard.slider(case.bar)).to_be_enabled()
    expect(dashboard.main).to_contain_text("Against the labels")
    dashboard.settle()
    dashboard.page.wait_for_timeout(1000 * READING_SECONDS)


def move(dashboard: Dashboard, slider: str, key: str) -> float:
    dashboard.slider(slider).focus()
    dashboard.page.evaluate(START_CLOCK)
    dashboard.page.keyboard.press(key)
    elapsed: float = dashboard.page.evaluate("window.elapsed")
    dashboard.settle()
    dashboard.page.wait_for_timeout(200)
    return elapsed


def measure(dashboard: Dashboard, case: Case) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {"k": [], "d*": [], case.bar: []}
    for step in range(MOVES):
        there_and_back = ("ArrowLeft", "ArrowRight")[step % 2]
        times["k"].append(move(dashboard, "k:", "ArrowLeft"))
        at_one = dashboard.slider("d*").input_value() == "1"
        times["d*"].append(move(dashboard, "d*", "ArrowRight" if at_one else "ArrowLeft"))
        times[case.bar].append(move(dashboard, case.bar, there_and_back))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rows", type=int, choices={c.rows for c in CASES}, help="these cases only"
    )
    rows = parser.parse_args().rows
    print("| Series | Detector | Slider | Median, ms | Slowest, ms |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = launch(playwright)
        with serve(Path(scratch)) as url:
            for case in (case for case in CASES if rows in (None, case.rows)):
                dashboard = Dashboard(browser, url)
                open_case(dashboard, case, Path(scratch))
                for slider, times in measure(dashboard, case).items():
                    print(
                        f"| {case.rows:,} × {case.channels} | {case.detector} | {slider} | "
                        f"{statistics.median(times):.0f} | {max(times):.0f} |",
                        flush=True,
                    )
                if problems := dashboard.close():
                    raise SystemExit(f"The dashboard failed: {problems}")


if __name__ == "__main__":
    main()
