"""Parse a table's columns as numbers, in whichever convention the file writes them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.units import unit_in_name
from mmpad_core.data.words import Doubt, counted, listed, quoted
from mmpad_core.io import cells as patterns
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.columns.quantities import in_one_unit, split_units
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.table import Table, to_floats

_SAMPLE_CELLS = 200
# So many unread cells with digits in them, or this share of any, may hide the anomaly.
_MANY, _MANY_SHARE = 3, 0.02
_NO_READING = (
    r"(?i)m+|x+|\*+|-+|/+|n/?[ad]|n\.[ad]\.?|null|none|missing|unavailable|unknown|undefined"
    r"|offline|no ?(data|value|reading|signal)|-?1\.#(ind|qnan)0*"
)
_OTHER = {".": ",", ",": "."}
_DIGITS = re.compile(r"[\d.,][\d.,'’ ]*(?:[eEdD][-+]?\d+)?")


def make_fields(table: Table, options: ReadOptions) -> tuple[list[Field], list[str]]:
    """Return the table's columns with unique names and parsed numbers, and notes."""
    notes = list(table.notes)
    written: list[str | None] = [*table.names] if table.names else [None] * len(table.columns)
    wanted = [name or f"column {number}" for number, name in enumerate(written, 1)]
    unique = names.distinct(wanted)
    if renamed := [new for old, new in zip(wanted, unique, strict=True) if old != new]:
        notes.append(f"Columns that share a name were numbered: {listed(renamed)}.")
    units = table.units or [""] * len(unique)
    fields = []
    for name, given, cells, unit in zip(unique, written, table.columns, units, strict=True):
        numbers = cells if isinstance(cells, np.ndarray) else None
        fields.append(Field(name, given, cells, numbers, unit or unit_in_name(given or "")))
    fields = with_numbers(fields, options, table)
    # Separators at the end of each line, or a margin, make columns that nobody meant.
    fields = [field for field in fields if field.written or not field.is_empty]
    if not fields or not len(fields[0].cells):
        raise InputError("The table holds no values. Choose one with a row for each moment.")
    if len(remarks := _remark_rows(fields)):
        example = quoted(fields[0].cells.take(remarks[:1])[0].as_py())
        notes.append(f"Skipped {counted(len(remarks), 'row')} with no time or number ({example}).")
        kept = np.delete(np.arange(len(fields[0].cells)), remarks)
        fields = [field.take(kept) for field in fields]
    return fields, notes


def _remark_rows(fields: list[Field]) -> Ints:
    """Return the rows such as "logger restarted", with words for a time and no number."""
    numbers = [field.numbers for field in fields if field.numbers is not None]
    if not numbers or not fields[0].is_text or fields[0].numbers is not None:
        return np.empty(0, np.intp)
    blank = np.logical_and.reduce([np.isnan(column) for column in numbers])
    first: pa.ChunkedArray = fields[0].cells
    if not blank.any() or kind_of(first[int(blank.argmin())].as_py()) is not Kind.TIME:
        return np.empty(0, np.intp)
    rows = np.flatnonzero(blank)
    return rows[[kind_of(cell) is not Kind.TIME for cell in first.take(rows).to_pylist()]]


def with_numbers(fields: list[Field], options: ReadOptions, table: Table) -> list[Field]:
    """Return the columns with their text parsed as numbers, where most of it is numbers.

    One column's decimal mark helps to read another's. The units of `fields` are the header's.
    """
    samples = {field: _sample(field.cells) for field in fields if field.is_text}
    numerals = {field: _numerals(sample) for field, sample in samples.items()}
    votes = {field: _decimal_votes(digits) for field, digits in numerals.items()}
    file_votes = sum(votes.values(), Counter(table.decimal or ""))

    def parsed(field: Field) -> Field:
        """Return one text column with its numbers, or unchanged if it is mostly words."""
        sample, digits = samples[field], numerals[field]
        if _is_boolean(sample):
            return _parse_booleans(field)
        # A sensor may have said "No Data" most of the time.
        few_words = len(set(digits)) >= 10 and len(set(sample)) <= len(set(digits)) + 6
        if 2 * len(digits) < len(sample) and not few_words:
            return field
        shown = votes[field] or file_votes
        mark, remarks = _decimal_mark(digits, options.decimal, shown, table.separator)
        field = replace(field, remarks=tuple(remarks))
        return _parse_numbers(field, mark, convert=options.units is not False)

    return [parsed(field) if field.is_text else field for field in fields]


def normalised(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return the cells trimmed, with special spaces, digits and minus signs made plain."""
    if not pc.all(pc.string_is_ascii(column), min_count=0).as_py():
        column = pc.replace_substring_regex(pc.utf8_normalize(column, "NFKC"), "[−–]", "-")
        column = pc.replace_substring_regex(column, "[\u200b\u200e\u200f]", "")
    return pc.utf8_trim_whitespace(column)


def _sample(column: pa.ChunkedArray) -> list[str]:
    """Return a sample of the column's cells that are neither empty nor marked as missing."""
    present = column.filter(pc.invert(_is_in(column, patterns.MISSING_WORDS)))
    count = min(len(present), _SAMPLE_CELLS)
    rows = np.sort(np.random.default_rng(0).choice(len(present), count, replace=False))
    cells = (unicodedata.normalize("NFKC", cell).strip() for cell in present.take(rows).to_pylist())
    return [cell for cell in cells if kind_of(cell) not in (Kind.EMPTY, Kind.MISSING)]


def _is_boolean(sample: Sequence[str]) -> bool:
    words = [cell.lower() for cell in sample]
    known = [word for word in words if word in patterns.TRUE_WORDS + patterns.FALSE_WORDS]
    # One letter throughout is more likely a unit or a compass point.
    lone_letter = len(set(known)) == 1 and len(known[0]) == 1
    return len(known) > 0.9 * len(words) and not lone_letter


def _numerals(sample: Sequence[str]) -> list[str]:
    """Return the digits and marks of the cells that are numbers, without sign or unit."""
    numbers = (cell for cell in sample if kind_of(cell) in (Kind.NUMBER, Kind.QUANTITY))
    return [match[0].strip() for cell in numbers if (match := _DIGITS.search(cell))]


def _decimal_votes(numerals: Sequence[str]) -> Counter[str]:
    """Count, for each decimal mark, the numbers that make sense only with that mark."""
    votes = Counter[str]()
    for numeral in numerals:
        possible = [mark for mark in ".," if re.fullmatch(patterns.NUMBER[mark], numeral)]
        if len(possible) == 1:
            votes[possible[0]] += 1
    return votes


def _decimal_mark(
    numerals: Sequence[str], chosen: str | None, votes: Counter[str], separator: str | None
) -> tuple[str, list[str]]:
    """Return a column's decimal mark, and notes on how it was decided."""
    used = [mark for mark in ",." if any(mark in numeral for numeral in numerals)]
    if chosen or votes:
        mark = chosen or votes.most_common(1)[0][0]
        remarks = ["Read decimal commas in {}."] * (mark == "," and "," in used)
        if _OTHER[mark] in used:
            remarks.append(f"Read {_OTHER[mark]!r} as a thousands separator in {{}}.")
        return mark, remarks
    if not used:
        return ".", []
    # Every mark has three digits after it. Beside bare numbers such as 987 it sets off thousands,
    # since a fixed format would have written 987.000.
    bare = any(numeral.isdigit() and len(numeral) == 3 for numeral in numerals)
    thousands = (bare and len(numerals) >= 20) or (used[0] == "," and separator == ",")
    if used == ["."] and (separator == "," or (not thousands and separator != ";")):
        return ".", []
    example = next(numeral for numeral in numerals if used[0] in numeral)
    doubt = Doubt(
        f"In {{}}, the {used[0]!r} in numbers such as {example} could be a decimal mark or set "
        f"off thousands. It was read as {'thousands' if thousands else 'the decimal mark'}; "
        f"to change that, set {flag('decimal')}."
    )
    return _OTHER[used[0]] if thousands else used[0], [doubt]


def _parse_booleans(field: Field) -> Field:
    text = _missing_as_null(field.cells)
    lower = pc.utf8_lower(text)
    text = pc.if_else(_is_in(lower, patterns.TRUE_WORDS), "1", text)
    text = pc.if_else(_is_in(lower, patterns.FALSE_WORDS), "0", text)
    remarks = ("Read true and false as 1 and 0 in {}.",)
    field = replace(field, numbers=_parse_unitless(text, "."), unit="", remarks=remarks)
    return _with_bad_cells_noted(field, text)


def _parse_numbers(field: Field, mark: str, convert: bool) -> Field:
    """Return the column with its text parsed as numbers, in one unit if `convert` is set."""
    text = _missing_as_null(field.cells)
    if (values := _parse_plain(text, mark)) is not None:
        return replace(field, numbers=values)
    bare, units, which = split_units(text)
    field = replace(field, numbers=_parse_unitless(bare, mark))
    if not convert:
        remarks = ("Took the numbers in {} as written, without their units.",) * any(units)
        return _with_bad_cells_noted(replace(field, unit="", remarks=field.remarks + remarks), text)
    return _with_bad_cells_noted(in_one_unit(field, units, which), text)


def _missing_as_null(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return the normalised cells, with null for words such as "N/A"."""
    text = normalised(column)
    return pc.if_else(_is_in(text, patterns.MISSING_WORDS), None, text)


def _parse_plain(text: pa.ChunkedArray, mark: str) -> Floats | None:
    """Return the cells as floats if all are plain numbers, and otherwise None."""
    if mark == "," and pc.any(pc.match_substring(text, ".")).as_py():
        return None
    try:
        simple = text if mark == "." else pc.replace_substring(text, ",", ".")
        return to_floats(simple.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _parse_unitless(text: pa.ChunkedArray, mark: str) -> Floats:
    """Return numbers without units as floats, with NaN for any cell that is no number."""
    if (values := _parse_plain(text, mark)) is not None:
        return values
    plain = _fullmatch(text, patterns.PLAIN_NUMBER if mark == "." else r"[-+]?\d+")
    values = to_floats(pc.if_else(plain, text, None).cast(pa.float64()))
    rest = np.flatnonzero(np.isnan(values) & text.is_valid().to_numpy())
    values[rest] = _parse_decorated(text.take(rest), mark)
    return values


def _with_bad_cells_noted(found: Field, text: pa.ChunkedArray) -> Field:
    """Return the column with a count of, and a note on, the cells that failed to parse."""
    assert found.numbers is not None
    rows = np.flatnonzero(np.isnan(found.numbers) & text.is_valid().to_numpy())
    rows = rows[~_fullmatch(text.take(rows), "(?i)[-+]?nan").to_numpy()]
    if not len(rows):
        return found
    bad = text.take(rows)
    unknown = bad.filter(pc.invert(_fullmatch(bad, _NO_READING)))
    with_digits = unknown.filter(pc.match_substring_regex(unknown, r"\d"))
    unread = ""
    if len(with_digits) >= _MANY or len(unknown) >= max(_MANY, _MANY_SHARE * len(text)):
        unread = (with_digits if len(with_digits) else unknown)[0].as_py()
    words = pc.unique(bad)[:4].to_pylist()
    shown = (listed(words[:3]) + ", …" * (len(words) > 3)).replace("{}", "{ }")
    remark = (
        f"Took {counted(len(rows), 'cell')} of {{}} as missing, not being numbers: "
        f"{shown} (first in row {rows[0]:,})."
    )
    return replace(found, remarks=(*found.remarks, remark), bad_cells=len(rows), unread=unread)


def _parse_decorated(text: pa.ChunkedArray, mark: str) -> Floats:
    """Parse numbers with thousands separators, a currency, or an accountant's minus."""
    text = pc.replace_substring_regex(text, rf"^'| ?{patterns.CURRENCY} ?", "")
    text = pc.replace_substring_regex(text, r"^\((.*)\)$|^(.*\d)-$", r"-\1\2")
    values = np.full(len(text), np.nan)
    # A cell that only makes sense with the other mark, such as a 2.5 typed among 2,4 and 2,6.
    for decimal in (mark, _OTHER[mark]):
        rest = np.flatnonzero(np.isnan(values))
        cells = text.take(rest)
        cells = pc.if_else(_fullmatch(cells, patterns.NUMBER[decimal]), cells, None)
        cells = pc.replace_substring_regex(cells, f"[{_OTHER[decimal]} '’]", "")
        cells = pc.replace_substring(pc.replace_substring(pc.utf8_lower(cells), "d", "e"), ",", ".")
        values[rest] = to_floats(cells.cast(pa.float64()))
    return values


def _fullmatch(text: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.match_substring_regex(text, f"^(?:{pattern})$")


def _is_in(text: pa.ChunkedArray, words: Sequence[str]) -> pa.ChunkedArray:
    return pc.is_in(text, pa.array(words, text.type))
