"""From columns of text to numbers, in whichever convention the file writes them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mmpad_core.data.types import Floats
from mmpad_core.data.units import converted
from mmpad_core.data.words import Doubt, counted, listed
from mmpad_core.io import cells as patterns
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.columns.quantities import one_scale, split_units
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


@dataclass(frozen=True)
class Numbers:
    values: Floats
    remarks: tuple[str, ...] = ()  # notes, with {} for the names of the columns that they concern
    unit: str = ""
    strays: int = 0  # cells that are neither numbers nor marked as missing
    unread: str = ""  # the first of them, if so many may have held a reading that it matters


def parse_columns(
    columns: Sequence[pa.ChunkedArray], units: Sequence[str], options: ReadOptions, table: Table
) -> list[Numbers | None]:
    """None for a column that is mostly not numbers. One column's marks help to read another's.

    `units` are those that the header declares.
    """
    samples = [_sample(column) for column in columns]
    numerals = [_numerals(sample) for sample in samples]
    votes = [_decimal_votes(digits) for digits in numerals]
    file_votes = sum(votes, Counter(table.decimal or ""))
    results: list[Numbers | None] = []
    for at, (column, sample, digits) in enumerate(zip(columns, samples, numerals, strict=True)):
        if _is_boolean(sample):
            results.append(_parse_switch(column))
        elif 2 * len(digits) < len(sample) and not _few_words_among_numbers(sample, digits):
            results.append(None)
        else:
            shown = votes[at] or file_votes
            mark, remarks = _decimal_mark(digits, options.decimal, shown, table.separator)
            found = _parse(column, mark, units[at], convert=options.units is not False)
            results.append(replace(found, remarks=(*remarks, *found.remarks)))
    return results


def normalised(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Trimmed, with no-break spaces, full-width digits and typeset minus signs made plain."""
    if not pc.all(pc.string_is_ascii(column), min_count=0).as_py():
        column = pc.replace_substring_regex(pc.utf8_normalize(column, "NFKC"), "[−–]", "-")
        column = pc.replace_substring_regex(column, "[\u200b\u200e\u200f]", "")
    return pc.utf8_trim_whitespace(column)


def _sample(column: pa.ChunkedArray) -> list[str]:
    """Cells from all over the column that are not marked as missing."""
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
    """The digits and marks of those cells that are numbers, without sign or unit."""
    numbers = (cell for cell in sample if kind_of(cell) in (Kind.NUMBER, Kind.QUANTITY))
    return [match[0].strip() for cell in numbers if (match := _DIGITS.search(cell))]


def _few_words_among_numbers(sample: Sequence[str], numerals: Sequence[str]) -> bool:
    """As from a sensor that said "No Data" most of the time."""
    return len(set(numerals)) >= 10 and len(set(sample)) <= len(set(numerals)) + 6


def _decimal_votes(numerals: Sequence[str]) -> Counter[str]:
    """How many numbers make sense with only one of the decimal marks. 1,234 does with both."""
    votes = Counter[str]()
    for numeral in numerals:
        possible = [mark for mark in ".," if re.fullmatch(patterns.NUMBER[mark], numeral)]
        if len(possible) == 1:
            votes[possible[0]] += 1
    return votes


def _decimal_mark(
    numerals: Sequence[str], chosen: str | None, votes: Counter[str], separator: str | None
) -> tuple[str, list[str]]:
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
    return _OTHER[used[0]] if thousands else used[0], [
        Doubt(
            f"In {{}}, the {used[0]!r} in numbers such as {example} could be a decimal mark or set "
            f"off thousands. It was read as {'thousands' if thousands else 'the decimal mark'}; "
            f"to change that, set {flag('decimal')}."
        )
    ]


def _parse_switch(column: pa.ChunkedArray) -> Numbers:
    text = _present(column)
    lower = pc.utf8_lower(text)
    text = pc.if_else(_is_in(lower, patterns.TRUE_WORDS), "1", text)
    text = pc.if_else(_is_in(lower, patterns.FALSE_WORDS), "0", text)
    remark = "Read true and false as 1 and 0 in {}."
    return _with_strays(Numbers(_parse_bare(text, "."), (remark,)), text)


def _parse(column: pa.ChunkedArray, mark: str, unit: str, convert: bool) -> Numbers:
    text = _present(column)
    if (values := _parse_plain(text, mark)) is not None:
        return Numbers(values, unit=unit)
    bare, units, which = split_units(text)
    values = _parse_bare(bare, mark)
    if not convert:
        remark = "Took the numbers in {} as written, without their units."
        return _with_strays(Numbers(values, (remark,) * any(units)), text)
    scale = one_scale(units, which, values, unit)
    return _with_strays(Numbers(converted(values, scale.factors), scale.remarks, scale.unit), text)


def _present(column: pa.ChunkedArray) -> pa.ChunkedArray:
    text = normalised(column)
    return pc.if_else(_is_in(text, patterns.MISSING_WORDS), None, text)


def _parse_plain(text: pa.ChunkedArray, mark: str) -> Floats | None:
    if mark == "," and pc.any(pc.match_substring(text, ".")).as_py():
        return None
    try:
        simple = text if mark == "." else pc.replace_substring(text, ",", ".")
        return to_floats(simple.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _parse_bare(text: pa.ChunkedArray, mark: str) -> Floats:
    if (values := _parse_plain(text, mark)) is not None:
        return values
    values = _where_matching(text, patterns.PLAIN_NUMBER if mark == "." else r"[-+]?\d+")
    rest = np.flatnonzero(np.isnan(values) & text.is_valid().to_numpy())
    values[rest] = _parse_decorated(text.take(rest), mark)
    return values


def _with_strays(found: Numbers, text: pa.ChunkedArray) -> Numbers:
    rows = np.flatnonzero(np.isnan(found.values) & text.is_valid().to_numpy())
    rows = rows[~_matches(text.take(rows), "(?i)[-+]?nan").to_numpy()]
    if not len(rows):
        return found
    strays = text.take(rows)
    unknown = strays.filter(pc.invert(_matches(strays, _NO_READING)))
    with_digits = unknown.filter(pc.match_substring_regex(unknown, r"\d"))
    unread = ""
    if len(with_digits) >= _MANY or len(unknown) >= max(_MANY, _MANY_SHARE * len(text)):
        unread = (with_digits if len(with_digits) else unknown)[0].as_py()
    words = pc.unique(strays)[:4].to_pylist()
    shown = (listed(words[:3]) + ", …" * (len(words) > 3)).replace("{}", "{ }")
    remark = (
        f"Took {counted(len(rows), 'cell')} of {{}} as missing, not being numbers: "
        f"{shown} (first in row {rows[0]:,})."
    )
    return replace(found, remarks=(*found.remarks, remark), strays=len(rows), unread=unread)


def _parse_decorated(text: pa.ChunkedArray, mark: str) -> Floats:
    """Numbers with thousands separators, a currency, or an accountant's minus."""
    text = pc.replace_substring_regex(text, rf"^'| ?{patterns.CURRENCY} ?", "")
    text = pc.replace_substring_regex(text, r"^\((.*)\)$|^(.*\d)-$", r"-\1\2")
    values = np.full(len(text), np.nan)
    # A cell that only makes sense with the other mark, such as a 2.5 typed among 2,4 and 2,6.
    for decimal in (mark, _OTHER[mark]):
        rest = np.flatnonzero(np.isnan(values))
        cells = text.take(rest)
        cells = pc.if_else(_matches(cells, patterns.NUMBER[decimal]), cells, None)
        cells = pc.replace_substring_regex(cells, f"[{_OTHER[decimal]} '’]", "")
        cells = pc.replace_substring(pc.replace_substring(pc.utf8_lower(cells), "d", "e"), ",", ".")
        values[rest] = to_floats(cells.cast(pa.float64()))
    return values


def _where_matching(text: pa.ChunkedArray, pattern: str) -> Floats:
    return to_floats(pc.if_else(_matches(text, pattern), text, None).cast(pa.float64()))


def _matches(text: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.match_substring_regex(text, f"^(?:{pattern})$")


def _is_in(text: pa.ChunkedArray, words: Sequence[str]) -> pa.ChunkedArray:
    return pc.is_in(text, pa.array(words, text.type))
