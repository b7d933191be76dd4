"""Finding the tables in a JSON document: records, rows, columns, or the replies of a service."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats.nested.json_replies import Columns, read_reply

_TOP = "(top level)"
_LEAST_ROWS = 2
_LONGEST_VECTOR = 64  # a longer list within a record is a series of its own
_MOST_PARTS = 200


def find_tables(document: Any) -> dict[str, Columns]:
    """By their paths, such as data.result. Small lists beside a large one are only description."""
    found: dict[str, Columns] = {}
    for path, columns in _tables(document, "", {}):
        found[path.strip(".").encode(errors="replace").decode() or _TOP] = columns
        if len(found) == _MOST_PARTS:
            break
    most = max((len(columns.cells[0]) for columns in found.values()), default=0)
    return {path: table for path, table in found.items() if len(table.cells[0]) >= min(most, 16)}


def _tables(node: Any, path: str, units: Any) -> Iterator[tuple[str, Columns]]:
    if not isinstance(node, list | dict) or not node:
        return
    if found := read_reply(node) or (
        _of_list(node) if isinstance(node, list) else _of_object(node)
    ):
        if found.names and isinstance(units, dict) and units:
            found = Columns(found.names, found.cells, [str(units.get(n, "")) for n in found.names])
        yield path, found
        if isinstance(node, list) or not _holds_series(node, found):
            return
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        beside = node.get(f"{key}_units", node.get("units")) if isinstance(node, dict) else None
        if isinstance(child, dict) or not (found and key in (found.names or ())):
            yield from _tables(child, f"{path}.{key}", beside)


def _holds_series(node: dict[str, Any], found: Columns) -> bool:
    """Whether a longer table may lie beside or below the short lists that made `found`."""
    return len(found.cells[0]) < 16 and any(isinstance(v, list | dict) for v in node.values())


def _of_list(items: list[Any]) -> Columns | None:
    kinds = set(map(type, items)) - {type(None)}
    if kinds == {list}:
        items = [row for row in items if row]
        if items and all(isinstance(row[0], dict) for row in items):  # Home Assistant's history
            return _of_list(list(chain.from_iterable(map(_with_first_ones_name, items))))
        return _of_rows(items, None)
    if kinds == {dict}:
        records = [record for record in items if record]
        is_series = len(records) < _LEAST_ROWS or _nests_a_series(records[0])
        return None if is_series else _of_records(records)
    return (
        Columns(None, [items])
        if len(items) >= _LEAST_ROWS and kinds <= {float, str, bool}
        else None
    )


def _with_first_ones_name(records: list[Any]) -> list[Any]:
    name = {"entity_id": records[0]["entity_id"]} if "entity_id" in records[0] else {}
    return [name | record if isinstance(record, dict) else None for record in records]


def _nests_a_series(node: Any) -> bool:
    if isinstance(node, list):
        return len(node) > _LONGEST_VECTOR or any(map(_nests_a_series, node))
    return isinstance(node, dict) and any(map(_nests_a_series, node.values()))


def _of_rows(rows: list[Any], names: list[str] | None) -> Columns | None:
    if len(rows) < _LEAST_ROWS or not all(isinstance(row, list) for row in rows):
        return None
    width = max(map(len, rows))
    if not width or any(isinstance(cell, list) for cell in rows[0]):
        return None
    limits.check_shape(max(len(rows), width), min(len(rows), width), bytes_per_cell=16)
    padded = (row if len(row) == width else row + [None] * (width - len(row)) for row in rows)
    return Columns(names and (names + [""] * width)[:width], list(zip(*padded, strict=True)))


def _of_records(records: Sequence[dict[str, Any]]) -> Columns | None:
    flat = [
        dict(_flattened(record, "")) if {dict, list} & set(map(type, record.values())) else record
        for record in records
    ]
    names = list(dict.fromkeys(chain.from_iterable(flat)))
    limits.check_shape(len(flat), len(names), bytes_per_cell=26)
    cells: list[Sequence[Any]] = [[record.get(name) for record in flat] for name in names]
    return Columns(names, cells) if names else None


def _flattened(node: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict) or (isinstance(value, list) and len(value) <= _LONGEST_VECTOR):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _of_object(node: dict[str, Any]) -> Columns | None:
    names = node.get("columns")
    for key in ("data", "values", "rows") if isinstance(names, list) else ():
        given = [
            str(n.get("name", n.get("text")) if isinstance(n, dict) else n) for n in names or ()
        ]
        if isinstance(node.get(key), list) and (found := _of_rows(node[key], given)):
            return _with_index(node.get("index"), found)
    if len(node) >= _LEAST_ROWS and all(map(_is_row_key, node)):
        rows = list(node.values())
        return _with_index(list(node), _of_list(rows))
    if all(
        isinstance(c, dict) and len(c) >= _LEAST_ROWS and _is_row_key(next(iter(c)))
        for c in node.values()
    ):
        keys = list(dict.fromkeys(chain.from_iterable(node.values())))
        limits.check_shape(len(keys), len(node), bytes_per_cell=26)
        cells: list[Sequence[Any]] = [list(map(column.get, keys)) for column in node.values()]
        if not isinstance(cells[0][0], dict | list):
            return _with_index(keys, Columns(list(node), cells))
    lists = {
        name: column
        for name, column in node.items()
        if isinstance(column, list)
        and len(column) >= _LEAST_ROWS
        and not isinstance(column[0], dict | list)
    }
    if not lists:
        return None
    length = max(map(len, lists.values()))
    lists = {name: column for name, column in lists.items() if len(column) == length}
    return Columns(list(lists), list(lists.values()))


def _is_row_key(key: str) -> bool:
    return kind_of(key) in (Kind.NUMBER, Kind.TIME)


def _with_index(index: Any, found: Columns | None) -> Columns | None:
    """pandas keeps times or row numbers apart from the columns."""
    if found is None or not isinstance(index, list) or len(index) != len(found.cells[0]):
        return found
    names = found.names or ["value", *[""] * (len(found.cells) - 1)]
    counts = str(index[0]).removesuffix(".0").isdecimal() and len(str(index[0])) < 9
    return Columns(["index" if counts else "time", *names], [index, *found.cells])
