"""Recognise units of measurement, and convert between those of one kind."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from mmpad_core.data.types import Floats

_PREFIXES = {"p": 1e-12, "n": 1e-9, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2}
_PREFIXES |= {"h": 1e2, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_DATA_PREFIXES = {
    **{letter: 1e3**power for power, letter in enumerate("KMGTPE", 1)},
    **{f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTPE", 1)},
    "k": 1e3,
    "ki": 1024.0,
    "m": 1e6,  # a tool that writes kb also writes mb
    "g": 1e9,
}
_SPELT_PREFIXES = {"nano": "n", "micro": "μ", "milli": "m", "kilo": "k", "mega": "M", "giga": "G"}
# What dashboards put after a large plain number.
MULTIPLES = {
    **dict.fromkeys(("k", "K"), 1e3),
    **dict.fromkeys(("M", "Mil", "Mio", "mn", "million"), 1e6),
    **dict.fromkeys(("G", "B", "Bil", "Mrd", "bn", "billion"), 1e9),
    **dict.fromkeys(("T", "Tri"), 1e12),
    "Quadr": 1e15,
}

Measure = tuple[str, float]  # a kind of quantity, and the unit's size within it

# Each takes a prefix.
_METRIC: dict[str, Measure] = {
    **{base: (base, 1) for base in "s V A W VA var Hz Pa N Nm J g m Ω F H S T Ah lx Sv".split()},  # noqa: SIM905
    "Wh": ("J", 3600),
    "bar": ("Pa", 1e5),
    "L": ("L", 1),
    "l": ("L", 1),
    "VAr": ("var", 1),
}
_DATA: dict[str, Measure] = {
    **dict.fromkeys(("b", "bit", "bits"), ("bit", 1)),
    **dict.fromkeys(("B", "byte", "bytes", "Byte", "Bytes"), ("bit", 8)),
    "bps": ("bit/s", 1),
    "Bps": ("bit/s", 8),
}
_OTHERS: dict[str, Measure] = {
    "min": ("s", 60),
    "h": ("s", 3600),
    "d": ("s", 86_400),
    "week": ("s", 604_800),
    "year": ("s", 31_536_000),
    "m3": ("L", 1000),
    "t": ("g", 1e6),
    "psi": ("Pa", 6894.757293168),
    "%": ("%", 1),
    "‰": ("%", 0.1),
    "ppm": ("%", 1e-4),
    "ppb": ("%", 1e-7),
    "ft": ("m", 0.3048),
    "mph": ("m/s", 0.44704),
    "kn": ("m/s", 1852 / 3600),
    **{name: (name, 1) for name in ("°C", "°F", "°", "K", "rpm", "dB", "dBm")},
}
# By symbol, the words for it. They count in any case, and also in the plural.
_SPELLINGS = {
    "s": ("sec", "second"),
    "ms": ("msec",),
    "μs": ("usec",),
    "min": ("minute",),
    "h": ("hr", "hour"),
    "d": ("day",),
    "V": ("volt",),
    "A": ("amp", "ampere"),
    "W": ("watt",),
    "J": ("joule",),
    "Ω": ("ohm",),
    "Hz": ("hertz",),
    "m": ("meter", "metre"),
    "L": ("liter", "litre"),
    "g": ("gram",),
    "B": ("byte",),
    "%": ("percent", "pct"),
    "°C": ("celsius", "degc", "deg c"),
    "°F": ("fahrenheit", "degf", "deg f"),
    "K": ("kelvin",),
    "kn": ("knot", "kt"),
}
_ANY_CASE = ("min", "week", "year", "bit", "kWh", "kW", "hPa", "kPa", "Hz", "rpm")
_WORDS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words}
_WORDS |= {symbol.lower(): symbol for symbol in _ANY_CASE}

_IN_NAME = re.compile(
    r".*\S ?[(\[]([^()\[\]]{1,20})[)\]]|.*\S(?: / |, | in )(\S{1,12})|.* (\S*[°%]\S*)"
)
# After an underscore only these count: phase_A and temp_min hold no unit.
_NAME_ENDINGS = {
    unit.lower(): unit
    for unit in (
        *("ms", "ns", "sec", "secs", "seconds", "milliseconds", "Hz", "kHz", "rpm"),
        *("bytes", "kB", "MB", "GB", "KiB", "MiB", "GiB", "bps", "kbps", "Mbps", "Gbps"),
        *("kW", "kWh", "Wh", "MWh", "watts", "mV", "kV", "volts"),
        *("Pa", "hPa", "kPa", "bar", "mbar", "psi", "degC", "degF"),
        *("celsius", "pct", "percent", "mm", "cm", "km", "kg", "ppm", "dB", "dBm"),
    )
}


def unit_in_name(name: str) -> str:
    """Return the unit in a name such as "flow (m³/h)", "p / bar" or "latency_ms", or ""."""
    name = name.replace("（", "(").replace("）", ")")  # as typed on an East Asian keyboard
    if len(name) <= 200 and (match := _IN_NAME.fullmatch(name)):
        unit = (match[1] or match[2] or match[3]).strip()
        if is_known(unit.rpartition("/")[2]) or is_known(unit.partition("/")[0]) or "°" in unit:
            return unit
    words = re.split(r"[_ ]", name.partition("{")[0].lower().removesuffix("_total"))
    return _symbol(_NAME_ENDINGS.get(words[-1], "")) if len(words) > 1 else ""


def converted(values: Floats, by: Floats | float) -> Floats:
    """Return `values * by`, rounded so that 1.1 s does not become 1100.0000000000002 ms."""
    with np.errstate(all="ignore"):
        product = values * by
        scale = 10.0 ** np.clip(14 - np.ceil(np.log10(np.abs(product))), 0, 22)
        return np.where(np.equal(by, 1) | (scale == 1), product, np.rint(product * scale) / scale)


def factor(source: str, target: str) -> float | None:
    """Return the factor that converts a number from the unit `source` to the unit `target`.

    Return None if no factor does: for different kinds, for °C and °F, or if just one is "".
    """
    if source == target:
        return 1.0
    ours, theirs = kind_and_size(source), kind_and_size(target)
    if not source or not target or ours[0] != theirs[0]:
        return None
    return float(f"{ours[1] / theirs[1]:.15g}")


def is_known(unit: str) -> bool:
    """Return whether the text is a recognised unit, or a quotient of such units."""
    return all(_look_up(part) for part in _normalised(unit).split("/"))


@lru_cache(1024)
def kind_and_size(unit: str) -> Measure:
    """Return a unit's kind of quantity and its size. An unknown unit is a kind of its own."""
    above, *below = _normalised(unit).split("/")
    kind, size = _look_up(above) or _parse_multiple(above)
    for part in below:
        per, per_size = _look_up(part) or (part, 1)
        kind, size = f"{kind}/{per}", size / per_size
    return kind, size


def _normalised(unit: str) -> str:
    """Return a unit trimmed and with plain exponents, so that m³ and m^3 become m3."""
    return unicodedata.normalize("NFKC", unit).strip().replace("^", "")


def _parse_multiple(unit: str) -> Measure:
    """Return the kind and size of a unit that may follow a multiple, as in "K req"."""
    multiple, _, rest = unit.partition(" ")
    if not rest or multiple not in MULTIPLES:
        return unit, 1
    kind, size = _look_up(rest) or (rest, 1)
    return kind, size * MULTIPLES[multiple]


def _look_up(unit: str) -> Measure | None:
    """Return the kind and size of a single, perhaps prefixed unit, or None if it is unknown."""
    unit = _symbol(unit.strip())
    if unit in _OTHERS:
        return _OTHERS[unit]
    for bases, prefixes in ((_DATA, _DATA_PREFIXES), (_METRIC, _PREFIXES)):
        for prefix, size in {"": 1.0, **prefixes}.items():
            if unit.startswith(prefix) and (base := bases.get(unit[len(prefix) :])):
                return base[0], base[1] * size
    return None


def _symbol(unit: str) -> str:
    """Return the symbol of a spelt-out unit, as ms for milliseconds. Other text is unchanged."""
    match = re.fullmatch(f"({'|'.join(_SPELT_PREFIXES)})?(.*?)s?", unit.lower(), re.S)
    if match is None or match[2] not in _WORDS:
        return unit
    return _SPELT_PREFIXES.get(match[1], "") + _WORDS[match[2]]
