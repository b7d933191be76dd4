"""What one curve saw in one channel. Rows are the working series'."""

from dataclasses import dataclass
from typing import Literal

from mmpad_core.answers.measuring.curves import Probe
from mmpad_core.data.types import Span

# A peak stands alone, or is one of many that stand apart together, or tops many that do not.
Company = Literal["alone", "recurring", "restless"]
LONG_WINDOW = 64  # rows; from here on, a window takes in ordinary rows beside the odd ones


@dataclass(frozen=True, eq=False)
class Sighting:
    """A peak of a curve, before its rows are traced."""

    channel: int
    probe: Probe
    surprise: float  # in its curve alone
    support: float  # what is left of that, given the number of peaks and channels
    severity: float
    rarity: float  # its support if the curve's tail is a power law
    scale: int  # rows in its window
    sign: int
    window: Span  # of the peak itself
    covered: Span  # by all the windows on its crest
    middles: Span  # of those windows
    company: Company
    leads: bool  # it is among its curve's highest few

    @property
    def kind(self) -> str:
        return self.probe.kind


@dataclass(frozen=True)
class Finding:
    channel: int
    start: int
    end: int  # exclusive
    severity: float
    kind: str  # of the probe
    scale: int  # rows in the probe's window
    company: Company = "alone"
    exact: bool = False  # its ends are plain from the values, whatever MultiView's score says
    reason: str = ""  # given only where the channel's own values do not tell it

    @property
    def span(self) -> Span:
        return self.start, self.end
