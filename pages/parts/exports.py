"""Saving what is on the page."""

from pages.parts.findings import Findings
from pages.parts.work import Work


def offer(work: Work, findings: Findings | None) -> None:
    pass
