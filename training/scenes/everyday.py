"""Everyday scenes: trade by the calendar, output that weather sets, fleets, wear and servers."""

from numpy.random import Generator

from training.case import Case
from training.scenes import fleets, servers, trade, weather
from training.scenes.draft import Severity

_FAMILIES = {
    "trade": (trade.draw, 0.46),
    "weather": (weather.draw, 0.24),
    "fleet": (fleets.draw_fleet, 0.12),
    "wear": (fleets.draw_wear, 0.06),
    "server": (servers.draw, 0.12),
}


def everyday_scene(rng: Generator, name: str, severity: Severity) -> Case:
    """Return a scene of a family drawn at random, with a fault that can be seen unless healthy."""
    family = str(rng.choice(list(_FAMILIES), p=[share for _, share in _FAMILIES.values()]))
    while True:
        case = _FAMILIES[family][0](rng, severity).case(name)
        if case.faulty.any() == (severity != "healthy"):
            return case
