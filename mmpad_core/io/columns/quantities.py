"""Convert numbers with a unit in each cell, such as 950 ms and then 1.2 s, to one unit."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mmpad_core.data.types import Ints
from mmpad_core.data.units import MULTIPLES, converted, factor, is_known, kind_and_size
from mmpad_core.data.words import listed
from mmpad_core.io.cells import CURRENCY, DURATION, UNIT
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.options import flag, flag_off
from mmpad_core.io.table import distinct_cells

# Kubernetes writes 250m for a quarter, and 512Mi.
_MILLI = {"m": 1e-3}
_BINARY = {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGT", 1)}
_MOST_UNITS = 50


def split_units(text: pa.ChunkedArray) -> tuple[pa.ChunkedArray, list[str], Ints]:
    """Return the cells without units, the different units, and each cell's index into those."""
    if pc.any(pc.match_substring_regex(text, f"^{DURATION}$")).as_py():
        text = pa.chunked_array([pa.array(map(_in_seconds, text.to_pylist()), text.type)])
    parts = pc.extract_regex(text, rf"^(?P<number>.*?\d\.?) ?(?P<unit>{UNIT})$")
    numbers = pc.coalesce(pc.struct_field(parts, "number"), text)
    return numbers, *distinct_cells(pc.struct_field(parts, "unit").fill_null(""))


def _in_seconds(cell: str | None) -> str | None:
    """Rewrite a duration such as 1m30s as "90000000e-6 s", which suits either decimal mark."""
    if cell is None or not re.fullmatch(DURATION, cell):
        return cell
    parts = re.findall(r"([\d.]+) ?([^\d ]+)", cell)
    seconds = sum(
        float(n) * (factor("min" if unit == "m" else unit, "s") or 0) for n, unit in parts
    )
    return f"{seconds * 1e6:.0f}e-6 s"


def in_one_unit(field: Field, units: list[str], which: Ints) -> Field:
    """Return the column in its header's unit, or else the commonest. Other kinds become NaN."""
    numbers, declared = field.numbers, field.unit
    assert numbers is not None
    # A zero is the same in any unit, and is often written without one.
    telling = np.bincount(which[np.isfinite(numbers) & (numbers != 0)], minlength=len(units))
    counts = Counter({units[at]: int(telling[at]) for at in np.argsort(-telling)[:_MOST_UNITS]})
    present = [unit for unit in counts if unit and counts[unit]]
    if not present:
        return replace(field, unit=declared or next(filter(None, units), ""))
    target, sizes = _multiple_factors(present, counts, declared) or _unit_factors(counts, declared)
    sizes.setdefault("", 1)
    factors = np.array([sizes.get(unit, np.nan) for unit in units])[which]
    factors[numbers == 0] = 1
    remarks = [f"Took {target!r} in the cells of {{}} as their unit."] * (target in present)
    if others := [unit for unit in present if sizes.get(unit, 1) != 1]:
        remarks = [
            f"Converted {listed(others)} in {{}} to {repr(target) if target else 'plain numbers'}. "
            f"To change that, set {flag('units')}, or {flag_off('units')}."
        ]
    numbers = converted(numbers, factors)
    return replace(field, numbers=numbers, unit=target, remarks=(*field.remarks, *remarks))


def _multiple_factors(
    present: list[str], counts: Counter[str], declared: str
) -> tuple[str, dict[str, float]] | None:
    """Return the unit and each suffix's factor, if all are multiples as in 950, 1.2 K, 3 Mil.

    Alone, K is kelvin, B bytes and m metres.
    """
    units = [re.sub(f" ?{CURRENCY}", "", unit) for unit in present]
    if len(present) + bool(counts[""]) < 2 or any(factor(unit, declared) for unit in present):
        return None
    multiples = MULTIPLES | _BINARY | {"": 1.0} | (_MILLI if counts["m"] > counts[""] else {})
    if not all(unit in multiples for unit in units) or not any(units):
        return None
    return declared, {given: multiples[unit] for given, unit in zip(present, units, strict=True)}


def _unit_factors(counts: Counter[str], declared: str) -> tuple[str, dict[str, float]]:
    """Return the unit to convert a column to, and the factor for each unit in its cells."""
    meant = {unit: unit.lower() if "MS" in counts else unit for unit in counts if unit}
    if "m" in meant and any(kind_and_size(unit)[0] == "s" for unit in (*meant, declared)):
        meant["m"] = "min"
    # A prefix on a unit that is not known, as in kp/s beside p/s.
    for unit in meant:
        if unit[0] in MULTIPLES and unit[1:] in meant and not is_known(unit):
            meant[unit] = f"{unit[0]} {unit[1:]}"
    kinds = Counter[str]()
    for unit, meaning in meant.items():
        kinds[kind_and_size(meaning)[0]] += counts[unit]
    kind, count = kinds.most_common(1)[0]
    target = declared
    if not declared or kind_and_size(declared)[0] != kind:
        if 3 * count < counts.total():  # a few units among plain numbers
            return declared, {}
        target = next(meaning for meaning in meant.values() if kind_and_size(meaning)[0] == kind)
    factors = {unit: factor(meaning, target) for unit, meaning in meant.items()}
    if "mb/s" in meant and "kb/s" not in meant and (by := factors.get("b/s")):
        factors["mb/s"] = by / 1000  # next to b/s alone, it is milli
    return target, {unit: by for unit, by in factors.items() if by is not None}
