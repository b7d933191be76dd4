"""Read JSON or JSON Lines into a `Table`."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, quoted
from mmpad_core.io import limits
from mmpad_core.io.formats.cell_grid import as_column, table_from_grid
from mmpad_core.io.formats.nested import json_replies as replies
from mmpad_core.io.formats.nested.json_joins import join_tables
from mmpad_core.io.formats.nested.json_shapes import find_tables
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Cells, Table, choose_part
from mmpad_core.system.memory import require_memory

_REMARK = r"[ \t]*(?://|#|```)[^\n]*"  # pasted text may be fenced
# A header may start with a bracket too, as "[s],[V]" and "[2025-02-03 10:00] 12" do.
_START = re.compile(
    rf"(?:{_REMARK}\n)*+".encode()
    + rb'\s*(\{\s*["}]|\[\s*([\[{\]]|(-?[\d.]+([eE][-+]?\d+)?|null|NaN|"[^"\n]*")\s*,))'
)
_STRING = re.compile(rb'"(?:[^"\\\n]++|\\.)*+"?')
_LAST_COMMA = re.compile(rf"({_STRING.pattern.decode()})|,(?=\s*+[\]}}])")
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_BYTES_PER_VALUE, _BYTES_PER_BRACKET = 100, 100  # as Python's objects, and then as columns
_BLOCK = 1 << 20
_MOST_BROKEN_LINES = 0.05


def is_json(data: bytes) -> bool:
    return bool(_START.match(data))


def read_json(data: bytes, options: ReadOptions) -> Table:
    """Return the chosen table, or else the largest, in UTF-8 JSON or JSON Lines."""
    _check_size(data)
    seen: replies.SeenLabels = []
    try:
        document, notes = _parse_documents(data.decode())
        replies.refuse_error_reply(document)
        tables, left = join_tables(find_tables(document, (), {}, seen), options.sheet)
    except RecursionError:  # stray brackets hid the depth from the count
        raise InputError("The JSON is damaged and nested too deeply. Export it again.") from None
    notes += (said := replies.reply_notes(seen)) + left
    if not tables or (said and not any(table.is_series for table in tables.values())):
        raise InputError(
            "The JSON holds no series. Give a list of records such as "
            '{"time": "2025-03-17 14:30", "flow": 1.5}, or one record on each line.'
            + "".join(f" {note}" for note in notes)
        )
    parts, said = choose_part({name: len(table) for name, table in tables.items()}, options.sheet)
    return replace(_as_table(tables[parts[0]], options), sheets=parts).with_earlier_notes(
        notes + said
    )


def _check_size(data: bytes) -> None:
    """Raise `InputError` if the JSON is nested too deeply, or would exceed the memory."""
    limits.check_bytes(len(data), copies=6)
    brackets = np.frombuffer(_STRING.sub(b"", data).translate(None, _NO_BRACKETS), np.uint8)
    depth = 0
    for start in range(0, len(brackets), _BLOCK):
        opens = np.isin(brackets[start : start + _BLOCK], list(b"[{"))
        depths = np.cumsum(np.where(opens, 1, -1)) + depth
        limits.check_nesting_depth(int(depths.max()))
        depth = int(depths[-1])
    values = (data.count(b",") + data.count(b"\n")) * _BYTES_PER_VALUE
    require_memory(values + len(brackets) * _BYTES_PER_BRACKET, "This JSON", limits.SMALLER)


def _parse_documents(text: str, mended: bool = False) -> tuple[Any, list[str]]:
    """Return the parsed JSON, as a list if there are several documents, and notes."""
    # All numbers are floats, so that no run of digits is too long to convert.
    decoder = json.JSONDecoder(parse_int=float, strict=False)
    documents, at, gap = [], 0, re.compile(rf"(?:[\s,]+|{_REMARK})*+")
    while (at := gap.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if not mended and (tidy := _LAST_COMMA.sub(r"\1", text)) != text:
                return _parse_documents(tidy, mended=True)
            return _parse_lines(text, decoder, error)
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents, []


def _parse_lines(
    text: str, decoder: json.JSONDecoder, error: json.JSONDecodeError
) -> tuple[list[Any], list[str]]:
    """Return the JSON Lines and notes, skipping a few broken lines, or raise `InputError`."""
    lines, documents, broken = text.split("\n"), [], []
    for number, line in enumerate(lines, 1):
        try:
            if line.strip() and not re.match(_REMARK, line):
                documents.append(decoder.decode(line))
        except json.JSONDecodeError:
            broken.append(number)
            if len(broken) > max(_MOST_BROKEN_LINES * len(lines), 1):
                break
    else:
        if broken and len(documents) > 1 and all(isinstance(d, dict | list) for d in documents):
            skipped = f"Skipped {counted(len(broken), 'line')} of broken JSON"
            return documents, [f"{skipped} (first: line {broken[0]:,})."]
    raise InputError(
        f"The JSON is damaged or cut short on line {error.lineno:,}, near "
        f"{quoted(text[max(error.pos - 15, 0) : error.pos + 15])} ({error.msg}). Export it again."
    )


def _as_table(columns: replies.JsonTable, options: ReadOptions) -> Table:
    """Return a JSON table as a `Table`, looking for a header row if it has no names."""
    rows = len(columns.cells[0])
    if options.transpose or (columns.names is None and isinstance(columns.cells[0][0], str)):
        # The first row may be the header.
        limits.check_shape(rows, len(columns.cells), bytes_per_cell=_BYTES_PER_VALUE)
        grid = filter(None, [columns.names, *zip(*columns.cells, strict=True)])
        return table_from_grid([[_as_scalar(cell) for cell in row] for row in grid], options)
    limits.check_shape(rows, len(columns.cells), bytes_per_cell=26)
    names, units = (
        given and list(map(_encodable, given)) for given in (columns.names, columns.units)
    )
    return Table(names, [_as_cells(column) for column in columns.cells], ",", units=units)


def _as_cells(column: Sequence[Any]) -> Cells:
    """Return a column of JSON values as an array of floats, or else as text."""
    if set(map(type, column)) <= {float, bool, type(None)}:
        return np.array(column, np.float64)
    return as_column([_as_scalar(cell) for cell in column])


def _as_scalar(cell: Any) -> str | float:
    """Return a JSON value as a cell: null becomes "", and a list or object "(nested)"."""
    if isinstance(cell, float | bool):
        return cell
    return _encodable(cell) if isinstance(cell, str) else "" if cell is None else "(nested)"


def _encodable(text: str) -> str:
    """Return the text with lone surrogates replaced, which JSON can spell but UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="replace").decode()
