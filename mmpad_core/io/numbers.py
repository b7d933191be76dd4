"""From columns of text to numbers, in whichever convention the file writes them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.io import cells as patterns
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.options import flag
from mmpad_core.io.table import Table, to_floats

_SAMPLE_CELLS = 200
_OTHER = {".": ",", ",": "."}
_DIGITS = re.compile(r"[\d.,][\d.,'’ ]*(?:[eEdD][-+]?\d+)?")


@dataclass(frozen=True)
class Numbers:
    values: NDArray[np.float64]
    remarks: tuple[str, ...] = ()  # notes, with {} for the names of the columns that they concern


def parse_columns(
    columns: Sequence[pa.ChunkedArray], decimal: str | None, table: Table
) -> list[Numbers | None]:
    """None for a column that is mostly not numbers. One column's marks help to read another's."""
    samples = [_sample(column) for column in columns]
    numerals = [_numerals(sample) for sample in samples]
    votes = [_decimal_votes(digits) for digits in numerals]
    file_votes = sum(votes, Counter(table.decimal or ""))
    results: list[Numbers | None] = []
    for column, sample, digits, own_votes in zip(columns, samples, numerals, votes, strict=True):
        if _is_boolean(sample):
            results.append(_parse(column, ".", "", ["Read true and false as 1 and 0 in {}."], True))
        elif 2 * len(digits) < len(sample) and not _one_word_among_numbers(sample, digits):
            results.append(None)
        else:
            mark, remarks = _decimal_mark(digits, decimal, own_votes or file_votes, table.separator)
            results.append(_parse(column, mark, _shared_unit(sample), remarks, False))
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


def _one_word_among_numbers(sample: Sequence[str], numerals: Sequence[str]) -> bool:
    """As from a sensor that said "No Data" most of the time."""
    return len(set(numerals)) >= 10 and len(set(sample)) <= len(set(numerals)) + 3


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
        f"In {{}}, the {used[0]!r} in numbers such as {example} could be a decimal mark or set off "
        f"thousands. It was read as {'thousands' if thousands else 'the decimal mark'}; to change "
        f"that, set {flag('decimal')}."
    ]


def _shared_unit(sample: Sequence[str]) -> str:
    """The commonest unit after the numbers. Cells in any other unit will count as missing."""
    matches = (re.search(rf"\d ?({patterns.UNIT})$", cell) for cell in sample)
    units = Counter(match[1] for match in matches if match).most_common(1)
    return units[0][0] if units and 3 * units[0][1] >= len(sample) else ""


def _parse(
    column: pa.ChunkedArray, mark: str, unit: str, remarks: list[str], boolean: bool
) -> Numbers:
    text = normalised(column)
    text = pc.if_else(_is_in(text, patterns.MISSING_WORDS), None, text)
    if boolean:
        lower = pc.utf8_lower(text)
        text = pc.if_else(_is_in(lower, patterns.TRUE_WORDS), "1", text)
        text = pc.if_else(_is_in(lower, patterns.FALSE_WORDS), "0", text)
    if unit:
        text = pc.replace_substring_regex(text, rf" ?{re.escape(unit)}$", "")
        remarks = [*remarks, f"Dropped the unit {unit!r} from the numbers in {{}}."]
    if mark == "." or not pc.any(pc.match_substring(text, ".")).as_py():
        try:
            simple = text if mark == "." else pc.replace_substring(text, ",", ".")
            return Numbers(to_floats(simple.cast(pa.float64())), tuple(remarks))
        except pa.ArrowInvalid:
            pass

    values = _where_matching(text, patterns.PLAIN_NUMBER if mark == "." else r"[-+]?\d+")
    rest = np.flatnonzero(np.isnan(values) & text.is_valid().to_numpy())
    values[rest] = _parse_decorated(text.take(rest), mark)
    strays = rest[np.isnan(values[rest])]
    words = [
        word for word in pc.unique(column.take(strays))[:20].to_pylist() if word.lower() != "nan"
    ]
    if words:
        found = names.listed(words, 3) if len(words) <= 3 else f"{names.listed(words[:3])}, …"
        found = found.replace("{}", "{ }")
        remarks = [
            *remarks,
            f"Took {names.counted(len(strays), 'cell')} of {{}} as missing, not being numbers: "
            f"{found} (first in row {strays[0]:,}).",
        ]
    return Numbers(values, tuple(remarks))


def _parse_decorated(text: pa.ChunkedArray, mark: str) -> NDArray[np.float64]:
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


def _where_matching(text: pa.ChunkedArray, pattern: str) -> NDArray[np.float64]:
    return to_floats(pc.if_else(_matches(text, pattern), text, None).cast(pa.float64()))


def _matches(text: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.match_substring_regex(text, f"^(?:{pattern})$")


def _is_in(text: pa.ChunkedArray, words: Sequence[str]) -> pa.ChunkedArray:
    return pc.is_in(text, pa.array(words, text.type))
