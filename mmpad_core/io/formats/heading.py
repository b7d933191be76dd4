"""Decide which of the rows above the data name the columns, and which give units."""

import re
from collections.abc import Sequence

from mmpad_core.data.units import is_known
from mmpad_core.io import names
from mmpad_core.io.cells import VALUE_KINDS, Kind, kind_of, padded

Cells = Sequence[str]

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%/µΩ²³].*|[-=+_:]+|[kMGmunc]?(m|g|s|A|V|W|Wh|Hz|Pa|N|Nm|J|B|l|L|bar|VA|var)"
    r"|[CFK]|(?i:deg ?[cft]?|degrees?|celsius|rpm|psi|pp[mb]|dba?|sec|seconds?|yr|mo|dy|hr|mn"
    r"|min|h|mph|lux|pct|percent|mmhg|inhg|torr|atm|hpa|knots?|kts?|kph|[gl]pm|cfm|ft|lbs?|gal|rad"
    r"|volts?|amps?|bytes|counts?|ohms?|units?|utc|ts|rn|avg|smp|tot|float\d*|int\d*"
    r"|double|string|bool|[ymdhs:. -]{5,}|a\.?u\.?)"
)
_NO_UNIT = re.compile(r"(?i)[-=+_:]*|ts|rn|avg|smp|tot|float\d*|int\d*|double|string|bool|units?")
_UNITS_TITLE = re.compile(r"(?i)(y_|v|vertical |engineering )?units?(_label)?:?")
_NAMES_TITLE = re.compile(r"(?i)(trace|channel|signal|tag)[ _]?names?:?")
_MOST_JOINED = 2  # further rows of names, on either side of the header


def header_row(above: Sequence[Cells], kinds: list[Kind]) -> int | None:
    """Return the index of the row above the data that names the columns, or None."""

    def count_filled(at: int) -> int:
        return sum(bool(cell.strip()) for cell in above[at])

    def names_time(at: int) -> bool:
        pairs = zip(above[at], kinds, strict=False)
        return any(names.is_time_name(cell) and kind is Kind.TIME for cell, kind in pairs)

    def repeats_one_name(at: int) -> bool:
        return len(above[at]) > 2 and len(set(above[at][1:])) == 1

    def could_be_header(at: int) -> bool:
        # Lines such as a site's name and its coordinates are not as wide as the table.
        numbers = sum(kind_of(cell) is Kind.NUMBER for cell in above[at])
        if any(re.fullmatch(r"-+[a-z]+-+", cell) for cell in above[at]):  # vmstat's groups
            return False
        apart = at < len(above) - 1 and len(above[at]) < len(kinds) - 2
        decimals = any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in above[at])
        # Columns may be named by their depths or wavelengths, but then the first is no value.
        first = above[at][0]
        keyed = not first.strip() or is_role_name(first) or kinds[:1] in ([Kind.TIME], [Kind.TEXT])
        misfit = len(above[at]) != len(kinds) or (decimals and not keyed)
        if apart or (misfit and 2 * numbers + decimals > count_filled(at)):
            return False
        return 2 * count_filled(at) >= len(kinds) and (len(above[at]) > 1 or len(kinds) == 1)

    chosen = None
    for at in range(len(above) - 1, max(len(above) - 5, -1), -1):
        if not could_be_header(at):
            continue
        if chosen is None:
            chosen = at
        elif count_filled(at) >= count_filled(chosen) - (not above[at][0].strip()) and (
            gives_units(above[chosen], kinds)
            or (names_time(at) and is_units(_in_columns(above[chosen], kinds, Kind.NUMBER)))
            or (names_time(at) and not names_time(chosen))
            or (repeats_one_name(chosen) and not repeats_one_name(at) and count_filled(at) > 2)
        ):
            if not any(kind_of(cell) is Kind.TIME for cell in above[at]):
                chosen = at
        elif not is_units(above[at]):
            break
    # Among settings, one to a line, the names may be anywhere.
    if chosen is not None and kinds[:1] == [Kind.MISSING]:
        named = (at for at, cells in enumerate(above) if _NAMES_TITLE.fullmatch(cells[0]))
        return next(named, chosen)
    return chosen


def gives_units(cells: Cells, kinds: Sequence[Kind]) -> bool:
    """Return whether a row gives units, ignoring cells over text columns or beside the table."""
    return is_units(cells[: len(kinds)]) or is_units(_in_columns(cells, kinds, *VALUE_KINDS))


def _in_columns(cells: Cells, kinds: Sequence[Kind], *wanted: Kind) -> Cells:
    """Return the cells that stand over columns of the wanted kinds."""
    return [cell for cell, kind in zip(cells, kinds, strict=False) if kind in wanted]


def is_units(cells: Sequence[str]) -> bool:
    """Return whether at least half of the filled cells are units, and none is a value."""
    given = [cell.strip() for cell in cells if cell.strip()]
    if any(kind_of(cell) in (Kind.NUMBER, Kind.TIME) and cell != "1" for cell in given):
        return False
    if all(kind_of(cell) is Kind.MISSING for cell in given):
        return set(given) == {"-"} and len(cells) > 1
    units = sum(len(cell) <= 20 and not _has_name(cell) and _is_unit(cell) for cell in given)
    named = any(is_role_name(cell) and not _is_unit(cell) for cell in given)
    return 2 * units >= len(given) and not named


def _is_unit(cell: str) -> bool:
    """Return whether a header cell is a unit. A word such as "day" is taken for a name."""
    return bool(_UNIT.fullmatch(cell)) or (
        not cell.islower() and len(cell) > 1 and is_known(cell) and not cell.istitle()
    )


def _has_name(cell: str) -> bool:
    """Return whether a cell holds a name and not only a unit, as "flow (m³/h)" does."""
    starts_with_word = re.match(r"[^\W\d]{3,}[ _]*[(\[]|(?![Dd]eg)[^\W\d]{2,}[ _]", cell)
    return bool(starts_with_word) and cell[:4].lower() != "yyyy"


def is_role_name(name: str) -> bool:
    """Return whether a column's name marks it as time, labels or the index."""
    return names.is_label_name(name) or names.is_time_name(name) or names.plain(name) == "index"


def joined_names(
    above: Sequence[Cells], header: int, kinds: Sequence[Kind]
) -> tuple[list[str], list[int]]:
    """Return the names, made distinct by joining nearby header rows, and the rows joined."""
    valued = [at for at, kind in enumerate(kinds) if kind in VALUE_KINDS and kind is not Kind.TIME]
    lines = [padded([cell.strip() for cell in cells], len(kinds)) for cells in above]

    def repeats(given: Sequence[str]) -> int:
        """Return how many of the value columns have a name that another one has."""
        return len(valued) - len({given[at] for at in valued})

    given, used = lines[header], []
    below = range(header + 1, min(header + 1 + _MOST_JOINED, len(above)))
    for row in (*below, *range(header - 1, max(header - 1 - _MOST_JOINED, -1), -1)):
        if row > header and gives_units(above[row], kinds):
            continue
        cells = list(lines[row])
        if row < header:  # a merged cell stands over the first column of its group
            for at in range(1, len(cells)):
                cells[at] = cells[at] or cells[at - 1]
        pairs = zip(cells, given, strict=True) if row < header else zip(given, cells, strict=True)
        both = [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]
        if repeats(both) < repeats(given):
            given = [both[at] if at in valued else name for at, name in enumerate(given)]
            used.append(row)
    if not used:
        return list(above[header]), []
    for at in set(range(len(kinds))) - set(valued):
        written = [line[at] for line in lines[min(header, *used) :]]
        given[at] = next(filter(names.is_time_name, written), given[at] or max(written))
    # pandas gives the name of its index a line of its own.
    for row in below:
        if lines[row][0] and not any(lines[row][1:]):
            given[0], used = lines[row][0], [*used, row]
    return given, used


def units_among(
    titles: Sequence[Cells], below: Sequence[Cells], kinds: Sequence[Kind]
) -> list[str] | None:
    """Return the columns' units from a line titled "Unit" or a row below the header, or None."""
    rows = [row for row in (*below, *titles) if _UNITS_TITLE.fullmatch(row[0])]
    rows = [row for row in rows if len(row) >= sum(kind is not Kind.EMPTY for kind in kinds) > 1]
    rows += [
        row
        for row in below
        if gives_units(row, kinds) or is_units(_in_columns(row, kinds, Kind.NUMBER))
    ]
    if not rows:
        return None
    units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell.strip()).strip() for cell in rows[0]]
    units = ["" if _NO_UNIT.fullmatch(unit) or len(unit) > 20 else unit for unit in units]
    return padded(units, len(kinds))
