"""Classify the text of a cell. The patterns suit both `re` and Arrow's RE2."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

# How programs write "no value". Any other word among numbers is missing too, and is reported.
MISSING_WORDS = (
    *("", "-", "--", "---", "?", ".", "–", "—", "\\N", "<NA>", "NaT", "NA", "na", "N/A", "n/a"),
    *("n.a.", "NaN", "nan", "NULL", "null", "Null", "None", "none", "nil", "missing", "#N/A"),
    *("#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"),
)
TRUE_WORDS = ("true", "t", "yes", "y", "on", "wahr", "ja", "vrai", "oui", "verdadero")
FALSE_WORDS = ("false", "f", "no", "n", "off", "falsch", "nein", "faux", "non", "falso")

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
PLAIN_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf|infinity|nan))"


def _number_pattern(decimal: str, group: str) -> str:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return rf"(?:[-+] *)?(?:(?:{thousands}|\d+)(?:{decimal}\d*)?|{decimal}\d+){_EXPONENT}"


# By decimal mark: a number whose thousands may be set off by the other mark, spaces or apostrophes.
NUMBER = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}
CURRENCY = r"[$€£¥₹]"
UNIT = (
    r"(?:(?:(?:[kKMBGT]|Mil|Mio|Bil) )?"
    r"[A-Za-zµμΩ°%‰$€£¥₹][A-Za-zµμΩ°%/]{0,11}(?:[23]/[a-z]+|/c?m[23])?|[ck]?m[23])"
)
DURATION = r"(?:\d+(?:\.\d+)? ?(?:d|days?|h|hrs?|hours?|ms|m|mins?|s|secs?) ?){2,4}"

_MONTH = r"[A-Za-zäéû]{3,9}\.?"
_DATE = "|".join(
    (
        r"\d{4}[-/.年] ?\d\d?[-/.月] ?\d\d?日?",
        r"\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)",
        rf"\d\d?(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)",
        rf"{_MONTH}[-/ ]+\d\d?(?:st|nd|rd|th)?[-/, ]+(?:\d{{4}}|\d\d)",
        rf"\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?",
        rf"{_MONTH}[-/ ]\d{{4}}",
        r"(?:19|20)\d\d(?:-[0-3]\d\d|-?W[0-5]\d(?:-?[1-7])?)",
        r"\d{4}[-/]\d\d|\d\d/\d{4}|\d{4}[- ]?Q[1-4]|\d{8}",
    )
)
_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +)?"
STAMP = (
    rf"^{_WEEKDAY}"
    rf"(?:(?P<days>\d{{1,5}}) days?,? |(?P<date>{_DATE})(?:$|T|[_:-]|,? +(?:at |@ |- )?))?"
    r"(?:(?P<hour>\d{1,3}):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)?"
    r" ?(?P<zone>(?:(?:UTC|GMT)[-+]\d\d?|[-+]\d\d)(?::?\d\d)?|[A-Z]{1,5})?"
    r"(?: [A-Z]{3,5}|\[[\w/]+\])?)?$"
)
_MONTH_NAMES = (
    *("jan|ene", "feb|fév", "mar|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aoû|ago", "sep", "oct|okt", "nov", "dec|dez|déc|dic"),
)
_KNOWN_MONTH = rf"(?i:{'|'.join(_MONTH_NAMES)})[A-Za-zäéû]{{0,6}}\.?"
NO_YEAR = "0000"  # stands in for the year of a date that has none
_DAY_AND_MONTH = rf"\d\d?[-/.]\d\d?|{_KNOWN_MONTH}[- ]+\d\d?|\d\d?\.?[- ]?{_KNOWN_MONTH}"
YEARLESS = (
    rf"^(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? +)?({_DAY_AND_MONTH})\.?(?:,? +|T)"
    r"(\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[A-Za-z]+)?)$"
)
BARE_YEARLESS = rf"^({_DAY_AND_MONTH})\.?$"
_CLOCK = r"\d\d?:\d\d(?:[:.,]\d+)*(?: ?[AaPp][Mm])?(?:Z|[-+]\d\d:?\d\d| [A-Z]{3,4})?"
_DAY = rf"{_WEEKDAY}((?:{_DATE})(?:(?:T|,? +){_CLOCK})?)"
_UNTIL = r"(?: \([A-Z]+\))?(?: ?(?:[-–—~/→>]+|\.\.+) ?| [^\d ]{1,7} )"
_ANY_ZONE = r"(?: ?\([^)]*\)| [A-Z][\w/+:-]*)?"
# Other spellings, and how to rewrite them as the above: brackets, no year, clocks without colons
# or minutes, days of the year, C's ctime, and intervals, which go by their start.
STAMP_REWRITES = (
    (r"^\[([^\]]*)\]?$", r"\1"),
    (r"^([\d:.,]+)\]$", r"\1"),
    (YEARLESS, rf"\1/{NO_YEAR} \2"),
    (r"^(\d{8}|\d{4}-\d\d-\d\d)[T_: -]([0-2]\d)([0-5]\d)(Z?)$", r"\1 \2:\3\4"),
    (r"^(\d{8}|\d{4}-\d\d-\d\d)[T_ ]([0-2]\d)h?(Z?)$", r"\1 \2:00\3"),
    (r"^(\d{4}-\d\d-\d\d)[T_ ](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d\d[01]\d[0-3]\d)[T_ -]([0-2]\d):?([0-5]\d):?([0-5]\d)$", r"20\1 \2:\3:\4"),
    (r"^(\d{4})[:/. ]?([0-3]\d\d)[T:/. ](\d\d:\d\d)", r"\1-\2 \3"),
    (r"^(\d{8})[T_ -](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d{4})[_:](\d\d)[_:](\d\d)", r"\1-\2-\3"),
    (r"^([\d./-]{8,10})[-T_. ](\d\d?)[-._](\d\d)[-._](\d\d)(\D|$)", r"\1 \2:\3:\4\5"),
    (r"^(\d{4}[-./]\d\d[-./]\d\d|\d\d\.\d\d\.\d{4})[-T_. ](\d\d)[-._h](\d\d)$", r"\1 \2:\3"),
    (r"^[A-Z][a-z]{2} ([A-Z][a-z]{2}) +(\d\d?) ([\d:.]+(?: [A-Z]+)?) (\d{4})$", r"\1 \2 \4 \3"),
    (rf"^(?:from )?{_DAY}{_UNTIL}{_DAY}{_ANY_ZONE}$", r"\1"),
    (r"(\d:\d\d(?:\.\d+)?) ?-(\d\d):(\d\d)$", r"\1-\2\3"),  # an offset, and no interval's end
    (rf"^(?:from )?((?:(?:{_DATE})(?:T|,? +))?{_CLOCK}){_UNTIL}{_CLOCK}{_ANY_ZONE}$", r"\1"),
)

_ANY_NUMBER = rf"(?:{NUMBER['.']}|{NUMBER[',']}|{PLAIN_NUMBER})"
_REWRITES = [(re.compile(pattern), replacement) for pattern, replacement in STAMP_REWRITES]
_IS_DECIMAL = re.compile(r"-?\d+(?:[.,]\d+)?", re.ASCII)
_IS_NUMBER = re.compile(rf"'?{_ANY_NUMBER}-?|\({_ANY_NUMBER}\)")
_IS_QUANTITY = re.compile(
    rf"\(?-?{CURRENCY} ?{_ANY_NUMBER}(?:\)| ?[KMBTk])?|{_ANY_NUMBER} ?{UNIT}|{DURATION}"
)
_IS_MISSING = {word.lower() for word in MISSING_WORDS} | {"err", "error", "bad", "offline"}


class Kind(Enum):
    """A cell holds one of these kinds of content."""

    EMPTY = "empty"
    MISSING = "missing"
    NUMBER = "number"
    QUANTITY = "quantity"  # a number with a unit, or true or false
    TIME = "time"
    TEXT = "text"


VALUE_KINDS = (Kind.NUMBER, Kind.QUANTITY, Kind.TIME)


def kind_of(cell: str) -> Kind:
    """Return whether a cell is empty, missing, a number, a quantity, a time or other text."""
    if _IS_DECIMAL.fullmatch(cell):
        return Kind.NUMBER
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if not text:
        return Kind.EMPTY
    if text.lower() in _IS_MISSING:
        return Kind.MISSING
    if len(text) > 400 or ";" in text:
        return Kind.TEXT
    if _IS_NUMBER.fullmatch(text):
        return Kind.NUMBER
    if len(text) <= 100 and _is_timestamp(text):
        return Kind.TIME
    if _IS_QUANTITY.fullmatch(text) or text.lower() in ("true", "false"):
        return Kind.QUANTITY
    return Kind.TEXT


def month_number(word: str) -> int | None:
    """Return the number, from 1, of the month that a word names, or None."""
    matches = (n for n, names in enumerate(_MONTH_NAMES, 1) if re.match(names, word.lower()))
    return next(matches, None)


@lru_cache(1 << 12)  # each guess at the layout looks at the same cells
def _is_timestamp(text: str) -> bool:
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    match = re.match(STAMP, text)
    if not match:
        return False
    # "Pump 2024" has the form of "March 2024".
    word = re.search(r"[^\W\d]{3,}", match["date"] or "")
    return not word or month_number(word[0]) is not None


def padded(cells: Sequence[str], width: int) -> list[str]:
    """Return exactly `width` cells, by dropping the last ones or adding empty ones."""
    return [*cells, *[""] * width][:width]
