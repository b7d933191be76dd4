"""A job may end at any moment of a page's run, and the page must not be left stale."""

import itertools
import threading

import pytest

from mmpad_core.tsb_ad.tables import BASELINE_FILES
from pages.session import jobs, state
from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import serving

SERIES = {made_up.series_name(index): made_up.series_csv(index) for index in (1, 3)}
ARCHIVE = {"TSB-AD-U.zip": made_up.archive("U", SERIES)}
TRACK = ARCHIVE | {BASELINE_FILES["U"]: made_up.baseline_csv("U")}


class Gate:
    """Holds workers back until a page asks, for the nth time, whether a job is running.

    Whatever a page reads lies between two such questions, so each n is one way for the two
    threads to interleave, and there are no others.
    """

    def __init__(self, monkeypatch):
        self.opened, self._held, self._questions_left = threading.Event(), [], None
        work, running, wait = jobs.Job._run, jobs.Job.running.fget, jobs.Job.wait

        def held_work(job, *arguments):
            self.opened.wait()
            work(job, *arguments)

        def no_wait(job, seconds):
            self._held.append(job)

        def asked(job):
            if job in self._held and self._questions_left is not None:
                if self._questions_left == 0:
                    self.opened.set()
                    wait(job, None)
                self._questions_left -= 1
            return running(job)

        monkeypatch.setattr(jobs.Job, "_run", held_work)
        monkeypatch.setattr(jobs.Job, "wait", no_wait)
        monkeypatch.setattr(jobs.Job, "running", property(asked))

    def open_after(self, questions):
        self._questions_left = questions


def shown(page):
    return page.text, [(button.label, button.disabled) for button in page.app.button]


@pytest.mark.parametrize(
    ("name", "present", "served", "button", "outcome"),
    [
        ("benchmark", TRACK, {}, "Run 1 series", "means over 1 of the 350"),
        ("tuning", TRACK, {}, "Run 1 series", "On 1 of the 48"),
        ("benchmark", {}, TRACK, "Download", "1 of the 350 univariate evaluation series here"),
        ("benchmark", {}, ARCHIVE, "Download", "1 of the 350 univariate evaluation series here"),
        ("tuning", {}, TRACK, "Download", "1 of the 48 univariate tuning series here"),
        ("explore", {}, TRACK, "Download", "Listing 2 of the 870"),
    ],
    ids=["run", "tuning run", "download", "half a download", "tuning download", "sidebar download"],
)
def test_the_outcome_is_shown_whenever_the_job_ends(
    open_page, tmp_path, monkeypatch, name, present, served, button, outcome
):
    for questions in itertools.count():
        folder = tmp_path / str(questions)
        folder.mkdir()
        for file, content in present.items():
            (folder / file).write_bytes(content)
        with serving(served) as mirror, monkeypatch.context() as patch:
            patch.setenv("MMPAD_DATA", str(folder))
            patch.setenv("MMPAD_RESULTS", str(folder / "results"))
            patch.setenv("MMPAD_MIRROR", mirror.url)
            patch.setenv("no_proxy", "*")
            page = open_page(made_up.series_csv(0), name)
            if name == "explore":
                page.session.source = state.TSB_AD
            page.run()
            gate = Gate(patch)
            assert outcome not in page.press(button).text
            gate.open_after(questions)
            page.run()
            ended = gate.opened.is_set()
            # The bar polls, and runs the page again when its job has ended. Another may follow.
            while page.progress:
                gate.open_after(0)
                page.run()
            assert outcome in page.text, questions
            assert shown(page) == shown(page.run()), questions
        if not ended:
            break
    assert questions >= 2
