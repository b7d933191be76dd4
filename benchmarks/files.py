"""From an upload of SKAB's runs to the worst event, in Chromium: python -m benchmarks.files ZIP

Each run's first 400 rows are healthy, and together they make the baseline. The table must agree
with `check`, given the baseline that the page offers for download.
"""

import argparse
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from mmpad_core import Baseline, check
from tests.browser.driver import Dashboard, launch, serve

RUNS, HEALTHY_ROWS = 20, 400


def unpack(archive: Path, folder: Path) -> tuple[list[Path], list[Path]]:
    """The runs with a closed valve, and their healthy starts."""
    runs, starts = [], []
    with zipfile.ZipFile(archive) as files:
        for name in sorted(n for n in files.namelist() if n.startswith("valve"))[:RUNS]:
            lines = files.read(name).splitlines(keepends=True)
            runs.append(folder / name.replace("/", "-"))
            starts.append(folder / f"healthy {runs[-1].name}")
            runs[-1].write_bytes(b"".join(lines))
            starts[-1].write_bytes(b"".join(lines[: 1 + HEALTHY_ROWS]))
    return runs, starts


@contextmanager
def timed(step: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    print(f"| {step} | {time.perf_counter() - began:.1f} |", flush=True)


def go_round(dashboard: Dashboard, runs: list[Path], starts: list[Path]) -> None:
    with timed(f"Upload {len(starts)} healthy files, and learn the baseline"):
        dashboard.drop("Healthy files", starts)
        expect(dashboard.main.get_by_role("button", name="Download")).to_be_visible()
    with timed(f"Upload {len(runs)} runs, and list them worst first"):
        dashboard.drop("Files to check", runs)
        expect(dashboard.main).to_contain_text(f"{len(runs)} files: ")
    dashboard.settle()
    listed = dashboard.files.locator('[data-column="File"]').all_inner_texts()
    counts = dashboard.files.locator('[data-column="Events"]').all_inner_texts()
    baseline = Baseline.load(dashboard.download("Download"))
    with timed("Open the worst file at its worst event"):
        dashboard.files.first.click()
        expect(dashboard.events.first).to_have_attribute("aria-selected", "true")
        expect(dashboard.chart("timeline")).to_contain_text("Expected")

    answers = [check(runs[0].with_name(name), baseline=baseline) for name in listed]
    worst = [max((e.severity or 0 for e in answer.events), default=0) for answer in answers]
    if worst != sorted(worst, reverse=True) or counts != [str(len(a.events)) for a in answers]:
        raise SystemExit("The table differs from what check says.")
    expect(dashboard.events.first).to_contain_text(answers[0].events[0].reason)
    hits = sum(
        any(a.series.labels[e.start : e.end].any() for e in a.events[:1])
        for a in answers
        if a.series.labels is not None
    )
    print(
        f"\nThe table agrees with check. In {hits} runs the worst event is on the labelled fault."
    )
    print(f"{listed[0]}: {answers[0].events[0].reason}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("skab", type=Path, help="SKAB's data folder, zipped")
    archive = parser.parse_args().skab
    print("| Step | Seconds |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        files = unpack(archive, Path(scratch))
        with serve(Path(scratch)) as url:
            dashboard = Dashboard(launch(playwright), f"{url}/files", height=720)
            dashboard.settle()
            go_round(dashboard, *files)
            if problems := dashboard.close():
                raise SystemExit(f"The dashboard failed: {problems}")


if __name__ == "__main__":
    main()
