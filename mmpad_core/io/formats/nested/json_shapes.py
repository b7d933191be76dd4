"""Find the tables in a JSON document: records, rows, columns, or the replies of a service."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of, padded
from mmpad_core.io.formats.nested.json_replies import (
    JsonTable,
    Path,
    SeenLabels,
    is_time,
    read_reply,
)
from mmpad_core.io.names import is_time_name

_LEAST_ROWS = 2
_LONGEST_VECTOR = 64  # a longer list within a record is a series of its own


def find_tables(node: Any, path: Path, units: Any, seen: SeenLabels) -> list[JsonTable]:
    """Return all tables under `node`, labelled with the values around, which `seen` gets too."""
    if not isinstance(node, list | dict) or not node:
        return []
    found = [] if isinstance(node, list) else read_reply(node)
    if not any(found) and (
        own := _table_from_list(node) if isinstance(node, list) else _table_from_object(node)
    ):
        if own.names and isinstance(units, dict) and units:
            own = replace(own, units=[str(units.get(name, "")) for name in own.names])
        if isinstance(node, list) or _is_row_key(next(iter(node))):
            return [replace(own, path=path)]
        found = [replace(own, is_list=False)]
    if isinstance(node, list):
        return [t for at, c in enumerate(node) for t in find_tables(c, (*path, at), {}, seen)]
    found, rest = [replace(table, path=path) for table in found], {}
    rows = {len(table) for table in found if table.is_series}
    taken = {name for table in found if table.is_series for name in table.names or ()}
    for key, child in node.items():
        if key in taken or (isinstance(child, list) and len(child) in rows):
            continue
        below = find_tables(child, (*path, key), node.get(f"{key}_units", node.get("units")), seen)
        if not any(table.is_series for table in below):
            rest[key] = child
        name = {} if re.match(r"(?i)page|\d{4}-", key) else {(len(path), "key's name"): key}
        found += [replace(table, labels=name | table.labels) for table in below]
    labels = dict(islice(_flattened(rest, ""), 200))
    if not path or isinstance(path[-1], int) or any(table.is_series for table in found):
        seen.append((path, labels))
    around = {(len(path), key): value for key, value in labels.items()}
    return [replace(table, labels=around | table.labels) for table in found]


def _table_from_list(items: list[Any]) -> JsonTable | None:
    """Return a list of rows, records or plain values as a table, or None if it is not one."""
    kinds = set(map(type, items)) - {type(None)}
    if kinds == {list}:
        items = [row for row in items if row]
        if items and all(isinstance(row[0], dict) for row in items):  # Home Assistant's history
            return _table_from_list(list(chain.from_iterable(map(_with_entity_id, items))))
        return _table_from_rows(items, None)
    if kinds == {dict}:
        records = [record for record in items if record]
        # The more they look like a series themselves, the longer one within them has to be.
        timed = any(is_time_name(k) for k, v in (items[0] or {}).items() if not isinstance(v, list))
        least = (1, 8, _LONGEST_VECTOR)[timed + (len(records) >= 16)]
        is_wrapper = any(_nests_a_series(r, least) or any(read_reply(r)) for r in records[:16])
        return _table_from_records(records) if _enough_rows(records) and not is_wrapper else None
    return JsonTable(None, [items]) if items and kinds <= {float, str, bool} else None


def _enough_rows(items: list[Any]) -> bool:
    """Return whether there are several items, or one with a time, as on a last page."""
    return len(items) >= _LEAST_ROWS or any(map(_first_time_in, items))


def _first_time_in(row: Any) -> Any:
    cells = row.values() if isinstance(row, dict) else row if isinstance(row, list) else [row]
    return next((cell for cell in cells if is_time(cell)), None)


def _with_entity_id(records: list[Any]) -> list[Any]:
    """Return the records, each with the `entity_id` that only the first one carries."""
    name = {"entity_id": records[0]["entity_id"]} if "entity_id" in records[0] else {}
    return [name | record if isinstance(record, dict) else None for record in records]


def _nests_a_series(node: Any, least: int) -> bool:
    """Return whether `node` holds a long list, or `least` different times in a list or as keys."""
    if not isinstance(node, list | dict):
        return False
    times = {_first_time_in(row) for row in islice(node, least) if not isinstance(row, float)} - {
        None
    }
    if len(times) == least or (isinstance(node, list) and len(node) > _LONGEST_VECTOR):
        return True
    children = node.values() if isinstance(node, dict) else node
    return any(_nests_a_series(child, least) for child in children)


def _table_from_rows(rows: list[Any], names: list[str] | None) -> JsonTable | None:
    if not _enough_rows(rows) or not all(isinstance(row, list) for row in rows):
        return None
    width = max(map(len, rows))
    if not width or (list in map(type, rows[0]) and not is_time(rows[0][0])):
        return None
    limits.check_shape(max(len(rows), width), min(len(rows), width), bytes_per_cell=16)
    full = (row if len(row) == width else row + [None] * (width - len(row)) for row in rows)
    return JsonTable(names and padded(names, width), list(zip(*full, strict=True)))


def _table_from_records(records: Sequence[dict[str, Any]]) -> JsonTable | None:
    flat = [
        dict(_flattened(record, "")) if {dict, list} & set(map(type, record.values())) else record
        for record in records
    ]
    names = list(dict.fromkeys(chain.from_iterable(flat)))
    limits.check_shape(len(flat), len(names), bytes_per_cell=26)
    cells: list[Sequence[Any]] = [[record.get(name) for record in flat] for name in names]
    return JsonTable(names, cells) if names else None


def _flattened(node: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield the values nested in objects and short lists, each with its dotted path."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict) or (isinstance(value, list) and len(value) <= _LONGEST_VECTOR):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _table_from_object(node: dict[str, Any]) -> JsonTable | None:
    """Return an object of columns or of rows, as pandas writes them, as a table, or None."""
    names = node.get("columns")
    for key in ("data", "values", "rows") if isinstance(names, list) else ():
        given = [
            str(n.get("name", n.get("text")) if isinstance(n, dict) else n) for n in names or ()
        ]
        if isinstance(node.get(key), list) and (found := _table_from_rows(node[key], given)):
            return _with_index(node.get("index"), found)
    rows = list(node.values())
    if _enough_rows([*node]) and all(map(_is_row_key, node)) and not _nests_a_series(rows[0], 1):
        return _with_index(list(node), _table_from_list(rows))
    if all(
        isinstance(c, dict) and len(c) >= _LEAST_ROWS and _is_row_key(next(iter(c)))
        for c in node.values()
    ):
        keys = list(dict.fromkeys(chain.from_iterable(node.values())))
        limits.check_shape(len(keys), len(node), bytes_per_cell=26)
        cells: list[Sequence[Any]] = [list(map(column.get, keys)) for column in node.values()]
        if not isinstance(cells[0][0], dict | list):
            return _with_index(keys, JsonTable(list(node), cells))
    lists = {
        name: column
        for name, column in node.items()
        if isinstance(column, list) and column and not isinstance(column[0], dict | list)
    }
    if not lists:
        return None
    length = max(map(len, lists.values()))
    lists = {name: column for name, column in lists.items() if len(column) == length}
    return JsonTable(list(lists), list(lists.values()))


def _is_row_key(key: str) -> bool:
    """Return whether an object's key is a number or a time, and so names a row."""
    return kind_of(key) in (Kind.NUMBER, Kind.TIME)


def _with_index(index: Any, found: JsonTable | None) -> JsonTable | None:
    """Return the table with pandas' separate index as its first column, if the lengths match."""
    if found is None or not isinstance(index, list) or len(index) != len(found.cells[0]):
        return found
    names = found.names or ["value", *[""] * (len(found.cells) - 1)]
    counts = str(index[0]).removesuffix(".0").isdecimal() and len(str(index[0])) < 9
    return JsonTable(["index" if counts else "time", *names], [index, *found.cells])
