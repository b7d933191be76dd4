"""Read delimited text into a `Table`, finding the rows of data among everything else."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mmpad_core.data.errors import InputError
from mmpad_core.data.units import is_known
from mmpad_core.data.words import Doubt, counted
from mmpad_core.io import limits
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats import layout as layouts
from mmpad_core.io.formats.cell_grid import table_from_grid
from mmpad_core.io.formats.day_rows import unfolded_days
from mmpad_core.io.formats.dialect import BLANKS, find_separator, split_rows
from mmpad_core.io.formats.heading import is_units
from mmpad_core.io.formats.layout import Layout, Row, used_width
from mmpad_core.io.formats.parsing import Body, parse_rows, plan_conversion
from mmpad_core.io.formats.sections import joined_sections, times_recur
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.table import Table

_SAMPLE_BYTES = 1 << 20
_MAX_LINE_BYTES = 1 << 24
# A comment starts with # or //, but #N/A and its kin are values. Pasted text may be fenced.
_COMMENT = r"[ \t]*(?:#(?!N/A|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])|//|```(?=\w*(?:\n|\Z)))"
_SKIPPED = b"\n\r"  # a line that was taken out: empty to the parser, but still counted by it
_CUT = Doubt(
    "Left out the last line, which looks cut off as it was written. If it is whole, add a line end."
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t]*\n?', re.I)


def read_delimited(data: bytes, options: ReadOptions) -> Table:
    """Return the table in CSV or similar text, given as UTF-8 with plain line ends."""
    raw_lines = _first_lines(data)
    lines, comments = _set_comments_aside(raw_lines, options.header)
    separator, notes = _choose_separator(lines, options)
    if options.transpose:
        limits.check_bytes(len(data), copies=30)
        every_line, _ = _set_comments_aside(io.StringIO(data.decode()).readlines(), None)
        grid = [row.cells for row in split_rows(every_line, separator)]
        return replace(table_from_grid(grid, options), separator=separator).with_earlier_notes(
            notes
        )

    rows = [row for row in split_rows(lines, separator) if used_width(row.cells)]
    if not rows:
        raise InputError("The file is empty. Choose one with a row for each moment.")
    if options.header is None and (reshaped := _reshaped(data, [r.cells for r in rows], separator)):
        return replace(reshaped, separator=separator).with_earlier_notes(notes)
    line_count = data.count(b"\n") + (not data.endswith(b"\n"))
    widest = max(used_width(row.cells) for row in rows)
    limits.check_shape(line_count, min(widest, used_width(rows[-1].cells)), bytes_per_cell=0)
    layout = layouts.find_layout(rows, options.header)
    if layout.first_line is None:
        raise InputError("The file has a header but no rows of data. Export it again.")
    if options.header is None:
        layout = _with_commented_header(layout, comments, separator)
    layout = _with_fitted_header(layout, raw_lines, rows, separator)
    # Once as Arrow's columns and once as the series, with room for the time axis.
    limits.check_shape(line_count, layout.width, bytes_per_cell=18, extra_bytes=32 * line_count)

    first_line = _first_data_line(layout, lines, separator)
    start = sum(len(line.encode()) for line in raw_lines[: first_line - 1])
    body = _up_to_footer(data, start, layout, separator)
    if comments is not None:
        body = _without_comments(body, comments, layout)
    body = _without_repeated_headers(body, layout, raw_lines)
    body = _resolve_empty_rows(body, layout, separator, options.keep_empty_rows)

    sample = [row.cells for row in rows if row.line >= first_line][:100]
    conversion = plan_conversion(sample, layout, separator, options.decimal)
    regular = separator != BLANKS and not any(f'{separator} "' in line for line in lines)
    width = len(sample[len(sample) // 2]) if regular else None
    table = parse_rows(body, separator, conversion, cells_per_row=width, first_line=first_line)
    notes += [*layout.notes, *table.notes]
    if conversion.decimal == "," and any(conversion.numeric):
        notes.append("Numbers were read with decimal commas.")
    # Between blanks, a column without a unit shifts the units after it.
    aligned = separator != BLANKS or all(len(row.cells) == layout.width for row in layout.units)
    units = layouts.column_units(layout) if aligned else None
    return replace(table, names=layouts.column_names(layout), units=units, notes=tuple(notes))


def _reshaped(data: bytes, first_rows: list[list[str]], separator: str) -> Table | None:
    """Return the table if the file has a day in each row or is in sections, and else None."""

    def rows() -> Iterator[list[str]]:
        limits.check_bytes(len(data), copies=30)
        yield from (row.cells for row in split_rows(map(bytes.decode, io.BytesIO(data)), separator))

    days = unfolded_days(first_rows, rows())
    return days or (joined_sections(rows()) if times_recur(data, first_rows) else None)


def _first_lines(data: bytes) -> list[str]:
    """Return enough of the file's first lines to guess its separator and layout from."""
    stream = io.BytesIO(data)
    lines: list[str] = []
    filled = 0  # a file may start with a long gap
    while filled < layouts.SAMPLE_ROWS and (stream.tell() < _SAMPLE_BYTES or len(lines) < 8):
        line = stream.readline(_MAX_LINE_BYTES)
        if len(line) == _MAX_LINE_BYTES:
            raise InputError(
                f"Line {len(lines) + 1} is over {_MAX_LINE_BYTES >> 20} MB long. Save the table "
                "with one row for each moment."
            )
        if not line:
            break
        lines.append(line.decode())
        filled += bool(line.strip(b'\n\t ,;"'))
    return lines


def _set_comments_aside(
    lines: Sequence[str], header_line: int | None
) -> tuple[list[str], dict[int, str] | None]:
    """Return the lines with comments blanked, and the comments by line (None if # is data)."""
    comments = {
        number: line[match.end() :]
        for number, line in enumerate(lines, 1)
        if (match := re.match(_COMMENT, line)) and number != header_line
    }
    if 2 * sum(text[:1].isdigit() for text in comments.values()) > len(lines):
        return list(lines), None  # rows numbered #1, #2
    return ["\n" if n in comments else line for n, line in enumerate(lines, 1)], comments


def _choose_separator(lines: list[str], options: ReadOptions) -> tuple[str, list[str]]:
    """Return the chosen, declared or detected separator, and notes. Blank any `sep=;` line."""
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0]) if lines else None
    if declared and declared[1].isascii() and declared[1] not in '"\0':
        lines[0] = "\n"
        return options.separator or declared[1], []
    if options.separator:
        return options.separator, []
    if options.decimal == ",":
        unquoted = not any('"' in line for line in lines)
        lines = [line.replace(",", "") for line in lines] if unquoted else lines
        return find_separator(lines)[0], []
    found, notes = find_separator(lines)
    words = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", BLANKS: "spaces"}
    if found in words:
        notes.append(f"Columns are separated by {words[found]}.")
    return found, notes


def _with_commented_header(
    layout: Layout, comments: dict[int, str] | None, separator: str
) -> Layout:
    """Return the layout with its header taken from the last comments, as NumPy writes it."""
    above = [line for line in comments or () if line < (layout.first_line or 0)]
    if layout.header is not None or not comments or not above:
        return layout
    found = []
    for line in reversed(above[-3:]):
        text = comments[line].lstrip("# ")
        cells = next(split_rows([text], separator)).cells if text.strip() else []
        if separator == BLANKS and len(cells) != layout.width:
            cells = text.strip().split(",")
        if len(cells) == layout.width + 1 and separator != BLANKS and not cells[-1].strip():
            cells.pop()
        is_sentence = layout.width == 1 and (len(text.split()) > 1 or text.strip() == "csv")
        is_data = any(kind_of(cell) in (Kind.NUMBER, Kind.TIME) for cell in cells)
        if len(cells) == layout.width and not is_sentence and not is_data:
            found.append(Row(line, cells))
            if not is_units(cells):
                break
        elif found or line != above[-1]:
            break
    if not found:
        return layout
    for row in found:
        del comments[row.line]
    *units, header = found
    header = Row(header.line, [header.cells[0] or "#", *header.cells[1:]])
    return replace(layout, header=header, units=units[::-1])


def _with_fitted_header(
    layout: Layout, lines: Sequence[str], rows: Sequence[Row], separator: str
) -> Layout:
    """Return the layout with its header mended to the data's width, or raise `InputError`."""
    if layout.header is None:
        return layout
    header_line, cells = layout.header.line, layout.header.cells
    typical = layouts.typical_rows(rows) or rows
    width = layouts.median_width(typical)
    if separator == BLANKS:
        cells = _with_unit_columns(cells, width, typical)
    if separator != BLANKS or len(cells) <= width:
        cells = _with_omitted_names(cells, width, typical, layout.kinds)
    else:
        # Names with spaces: set apart by wider gaps, or followed by a unit in brackets.
        line = lines[header_line - 1].strip().removeprefix("% ")
        splits = (re.split(gap, line) for gap in (r"\s{2,}|\t", r"\s+(?![(\[])"))
        completed = (_with_omitted_names(split, width, typical, layout.kinds) for split in splits)
        layout = replace(layout, kinds=layout.kinds[:width])
        cells = next((split for split in completed if len(split) == width), [])
        if not cells:  # there is no telling which words belong to which column
            return replace(layout, header=None, titles=[*layout.titles, Row(header_line, [line])])
    if len(cells) < width:
        raise InputError(
            f"The header on line {header_line} has {len(cells)} names, but the rows have "
            f"{width} cells. If numbers hold decimal commas, export with semicolons; otherwise "
            f"complete the header, or set {flag('header')} to 0."
        )
    return replace(layout, header=Row(header_line, cells))


def _with_unit_columns(cells: list[str], width: int, rows: Sequence[Row]) -> list[str]:
    """Return the header with names added for units that blanks split off, as in "12 ms"."""
    full = [row.cells for row in rows if len(row.cells) == width]
    units = [at for at in range(1, width) if full and all(is_known(row[at]) for row in full)]
    if not 0 <= width - len(cells) - len(units) <= 1:
        return cells
    cells, clock = list(cells), width - len(cells) - len(units)
    for at in units:
        cells.insert(at - clock, f"{cells[min(at - clock, len(cells)) - 1]} unit")
    return cells


def _with_omitted_names(
    cells: list[str], width: int, rows: Sequence[Row], kinds: list[Kind]
) -> list[str]:
    """Return the header with the names that printed tables omit: the index's and the clock's."""
    clock = next((at for at in range(1, width) if kinds[at - 1 : at + 1] == [Kind.TIME] * 2), 0)
    if clock != 1 and len(cells) == width - 1 - (clock > 1) and _starts_with_row_names(rows, kinds):
        cells = ["", *cells]
    if clock and len(cells) == width - 1:
        cells = [*cells[:clock], "clock", *cells[clock:]]
    return cells


def _starts_with_row_names(rows: Sequence[Row], kinds: Sequence[Kind]) -> bool:
    """Return whether the first column looks like an index, with a different name in each row."""
    first = [row.cells[0].strip() for row in rows]
    if len(set(first)) < len(first):
        return False
    if kinds[0] is Kind.TIME:  # unless the extra cell is the fraction after a decimal comma
        return not all(row.cells[-1].isdigit() for row in rows)
    if kinds[0] is Kind.NUMBER and all(cell.isdecimal() and len(cell) < 19 for cell in first):
        return len({int(cell) - row.line for cell, row in zip(first, rows, strict=True)}) == 1
    return kinds[0] is Kind.TEXT


def _first_data_line(layout: Layout, lines: Sequence[str], separator: str) -> int:
    """Return the line where the data starts, counting empty rows just above as readings."""
    assert layout.first_line is not None
    line = layout.first_line
    while line > 1 and lines[line - 2].strip() and not lines[line - 2].strip(f'{separator}"\n'):
        line -= 1
    return line


def _up_to_footer(data: bytes, start: int, layout: Layout, separator: str) -> Body:
    """Return the text from `start` on, without a footer, last empty rows or a cut-off line."""
    ends = [len(data)]
    rows: list[list[str]] = []
    while len(rows) < layouts.FOOTER_ROWS and ends[-1] > start:
        line_start = max(data.rfind(b"\n", start, ends[-1]) + 1, start)
        line = data[line_start : ends[-1]].decode()
        if ends[-1] == len(data) and line.count('"') % 2 and data.count(b'"', start) % 2:
            line += '"'  # cut within a quoted cell
        if line_start == start or (layout.width == 1 and line == '""') or line.count('"') % 2:
            break
        ends.append(line_start - 1)
        if line.strip(f'{separator} \t"'):
            rows.append(next(split_rows([line + "\n"], separator)).cells)
        elif rows and not rows[-1]:  # a run of empty rows, however long, counts once
            del ends[-2]
        else:
            rows.append([])
    count, notes = layouts.find_footer(rows[::-1], layout)
    if not count and layouts.is_truncated(rows[::-1]):  # after a line end, the last row is empty
        count, notes = 1, (_CUT,)
    end = ends[count]
    if empty := len(re.findall(rb"\n[,;]+(?=\n|\Z)", data[end:])):
        notes += (f"Skipped {counted(empty, 'empty row')} at the end.",)
    return Body(memoryview(data)[start - 1 : end] if start else b"\n" + data[:end], notes)


def _without_comments(body: Body, comments: dict[int, str], layout: Layout) -> Body:
    data, count = body.data, 0
    if body.has_line_starting(b" \t#/`"):
        data, count = _blank_lines(body, rf"{_COMMENT}[^\n]*".encode())
    count += sum(line < (layout.first_line or 0) for line in comments)
    return body.with_data(data, f"Skipped {counted(count, 'comment line')}.") if count else body


def _without_repeated_headers(body: Body, layout: Layout, lines: Sequence[str]) -> Body:
    if layout.header is None or all(kind_of(c) is not Kind.TEXT for c in layout.header.cells):
        return body
    if not body.has_line_starting(lines[layout.header.line - 1].encode()[:1]):
        return body
    heading = (*layout.titles, layout.header, *layout.joined, *layout.units)
    escaped = [re.escape(lines[row.line - 1].rstrip("\n").encode()) for row in heading]
    if not re.search(b"\n" + escaped[len(layout.titles)] + b"\n", body.data):
        return body
    data, count = _blank_lines(body, b"|".join(escaped))
    return body.with_data(data, f"Skipped {counted(count, 'line')} where the header is repeated.")


def _blank_lines(body: Body, pattern: bytes) -> tuple[bytes | memoryview, int]:
    """Return the text with the lines that match blanked, and how many those were."""
    whole_line = re.compile(rb"\n(?:" + pattern + rb")(?=\n|\Z)")
    if not whole_line.search(body.data):
        return body.data, 0
    limits.check_bytes(len(body.data), copies=2)
    return whole_line.subn(_SKIPPED, body.data)


def _resolve_empty_rows(body: Body, layout: Layout, separator: str, keep: bool | None) -> Body:
    """Return the text with empty rows dropped as spacing, or spelt out as missing readings."""
    if layout.width == 1:
        filler = rb"[ \t]*"  # but not "", which is how one missing value is written
    else:
        filler = rb"(?:[ \t" + re.escape(separator.encode()) + rb']|"")*+'
    run = re.compile(rb"\n" + filler + rb"(?=\n)(?:\n" + filler + rb"(?=\n))*+")
    if not body.has_line_starting(f'\n \t"{separator}'.encode()) or not run.search(body.data):
        return body
    limits.check_bytes(len(body.data), copies=2)
    shortest = layouts.shortest_kept_run(layout, keep)
    missing_row = b"\n" + separator.encode().join([b"nan"] * layout.width)
    skipped = kept = 0

    def settle(match: re.Match[bytes]) -> bytes:
        nonlocal skipped, kept
        length = match[0].count(b"\n")
        # A wider table writes separators for a missing reading; a bare line end is only spacing.
        if length >= shortest and (keep or layout.width == 1 or match[0].strip()):
            kept += length
            return missing_row * length
        skipped += length
        return _SKIPPED * length

    data = run.sub(settle, body.data)
    return body.with_data(data, *layouts.empty_row_notes(skipped, kept))
