"""Join like JSON tables: the pages of a series end to end, and several series side by side."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from mmpad_core.data.words import Doubt, listed
from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats.nested.json_replies import NAMING, JsonTable, metric_names, path_pattern


def join_tables(
    tables: list[JsonTable], wanted: str | None
) -> tuple[dict[str, JsonTable], list[str]]:
    """Return the tables by path, such as data.result.*, with like ones joined, and notes."""
    groups, kinds = defaultdict[Any, list[JsonTable]](list), dict[Any, Any]()
    found, notes = {}, list[str]()
    for table in tables:
        # Like tables have one path but for their place in a list, or the same columns.
        is_pairs = table.is_list and table.time is not None and len(table.cells) == 2
        kind = (len(table.path), is_pairs or frozenset(table.names or ()))
        kind = kinds.setdefault(path_pattern(table.path), kind if table.is_series else table.path)
        groups[wanted if f"{_common_path([table])}.".startswith(f"{wanted}.") else kind].append(
            table
        )
    for key, group in groups.items():
        names = zip(metric_names(group), group, strict=True)
        if nested := [name or _common_path([table]) for name, table in names if _is_nested(table)]:
            notes.append(Doubt(f"Left out {listed(nested)}: a histogram or a list at each time."))
        if any(group := [table for table in group if not _is_nested(table)]):
            is_one = len(group) == 1 and group[0].metric is None
            join = not is_one and any(table.is_series for table in group)
            found[key if key == wanted else _common_path(group)] = (
                _outer_join(group) if join else group[0]
            )
    # Small lists beside a large one are only description.
    least = min(max(map(len, found.values()), default=0), 16)
    return {path: table for path, table in found.items() if len(table) >= least}, notes


def _common_path(tables: list[JsonTable]) -> str:
    """Return the tables' dotted path in the document, with * wherever they differ."""
    steps = zip(*(table.path for table in tables), strict=False)
    path = ".".join(str(step[0]) if len(set(step)) == 1 else "*" for step in steps)
    return path.encode(errors="replace").decode() or "(top level)"


def _is_nested(table: JsonTable) -> bool:
    """Return whether every column but the time holds lists or objects."""
    firsts = [cell for at, own in enumerate(table.cells) if at != table.time for cell in own[:1]]
    return bool(firsts) and all(isinstance(cell, dict | list) for cell in firsts)


def _outer_join(tables: list[JsonTable]) -> JsonTable:
    """Return one table with a row for each time in any of them. Rows sent twice count once."""
    rows: dict[tuple[Any, int], int] = {}
    columns, units = defaultdict[str, dict[int, Any]](dict), {}
    repeats, earlier = Counter[tuple[str, Any]](), set[tuple[str, str]]()
    uses = Counter(names := _series_names(tables))
    for name, table in zip(names, tables, strict=True):
        places = {}
        sent = [(name, repr(row)) for row in zip(*table.cells, strict=True) if uses[name] > 1]
        for at, time in enumerate(_times(table)):
            if time is None or not sent or sent[at] not in earlier:
                places[at] = rows.setdefault((time, repeats[name, time]), len(rows))
                repeats[name, time] += 1
        earlier.update(sent)
        others = [at for at in range(len(table.cells)) if at != table.time]
        for at in others:
            own = table.names[at] if table.names else f"column {at + 1}"
            title = name if name and (len(others) == 1 or own == "value") else f"{name} {own}"
            columns[title.strip()] |= {row: table.cells[at][i] for i, row in places.items()}
            units[title.strip()] = table.units[at] if table.units else ""
    limits.check_shape(len(rows), len(columns), bytes_per_cell=8 + limits.BYTES_PER_HELD_CELL)
    order = list(rows)
    # The times that a later series adds would look like a clock that steps back.
    if len(uses) > 1 and all(re.match(r"\d{4}", str(time)) for time, _ in rows):
        order.sort(key=lambda row: (len(str(row[0]).partition(".")[0]), str(row[0])))
    values: list[Sequence[Any]] = [[c.get(rows[row]) for row in order] for c in columns.values()]
    if tables[0].time is None:
        return JsonTable([*columns] if tables[0].names or any(names) else None, values)
    return JsonTable(["time", *columns], [[t for t, _ in order], *values], ["", *units.values()])


def _times(table: JsonTable) -> list[Any]:
    """Return each row's time as it is written, or None where it has none."""
    cells = table.cells[table.time or 0]
    return [c if table.time is not None and isinstance(c, str | float) else None for c in cells]


def _series_names(tables: list[JsonTable]) -> list[str]:
    """Return a name for each table from its labels, which the pages of one series share."""
    names = metric_names(tables)
    labels = [table.labels | {(-1, "place"): f"({at})"} for at, table in enumerate(tables, 1)]
    keys = dict.fromkeys(key for own in labels for key in own)
    naming, clashes = [key for key in keys if NAMING.search(key[1])], _clashes(tables, names)
    for key in (*naming, *sorted(keys, key=lambda key: -key[0])):  # the nearest first
        added = [str(own.get(key, "")).removesuffix(".0") for own in labels]
        longer = [f"{name} {more}".strip() for name, more in zip(names, added, strict=True)]
        may_help = (key in naming or clashes) and len(set(longer)) > len(set(names))
        if may_help and (key in naming or _clashes(tables, longer) < clashes):
            names, clashes = longer, _clashes(tables, longer)
    return names


def _clashes(tables: list[JsonTable], names: list[str]) -> int:
    """Return how many tables contradict an earlier table of the same name at many times."""
    seen, uses, count = defaultdict[str, dict[str, str]](dict), Counter(names), 0
    for name, table in zip(names, tables, strict=True):
        if table.time is not None and uses[name] > 1:
            words = [c for c in table.cells if c and kind_of(str(c[0])) is not Kind.NUMBER]
            marks = map(repr, zip(_times(table), *words, strict=True))
            own = dict(zip(marks, map(repr, zip(*table.cells, strict=True)), strict=True))
            changed = sum(seen[name].get(mark, row) != row for mark, row in own.items())
            count += changed > max(min(len(own), len(seen[name])) / 4, 1)
            seen[name] |= own
    return count
