"""Make column names unique and safe for spreadsheets, and guess a column's role from its name."""

import re
from collections.abc import Iterable

# The columns that an export adds. The last one marks the file as an export, and as which layout.
SCORE_COLUMNS = ("score", "mmpad_event")
VERDICT_COLUMNS = ("mmpad_verdict",)

# Where a spreadsheet could start a cell, whichever separator it splits on, and then a formula.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"(?=['\s]*[=+\-@＝＋－＠])"

_TIME = re.compile(
    r"(unix|epoch|utc|local|elapsed|rel|relative|sample|event|log)?"
    r"(t|ts|dt|ds|time|times|timestamp|timestamps|date|dates|datetime|epoch|unix|utc|elapsed|sec"
    r"|secs|seconds|millis|zeit|uhrzeit|zeitstempel|datum|temps|heure|horodatage|fecha|hora|tiempo"
    r"|tijd|время|дата|时间|日期|時刻|時間|日時|(yy)?yy(mmdd|ddd)(hh(mm(ss)?)?)?|datenum|jd)"
    r"(utc|gmt|local|unix|epoch)?(in)?(s|sec|secs|seconds|ms|millis|us|µs|ns|min|h|hours|days)?"
)
_HINTS_AT_TIME = re.compile(
    r"time|date|datum|stamp|epoch|created|updated|when|(^|[\W_])(ts|at)$", re.I
)
_LABELS = re.compile(
    r"(is|has|true|gt)?(label|labels|anomaly|anomalies|anomalous|outlier|attack|groundtruth"
    r"|normalattack|anomalie|anomalia)(label|labels|flag)?"
)
_ANNOTATION_WORD = re.compile(
    r"\b(change ?points?|mask(ed)?|annot(ations?|ated)?|label(s|l?ed)?|anomal(y|ies|ous)|outliers?"
    r"|attack|(ground ?)?truth|gt|injected|incident|qc|qa"
    r"|(quality|event|fault|failure) (flag|marker))\b"
)
_COUNT_WORD = re.compile(r"\b(counts?|cnt|total|sum|rate|per|number of)\b|^(n|nb|num) ")
_ANNOTATION = re.compile(r"(is|has)?(fault|faulty|failure|event|marker|flag|flagged|cp)(number)?")
_INDEX = re.compile(
    r"|unnamed\d+|index|idx|level0|indexlevel\d+|i|n|id|no|nr|num|seq|sequence|step|timestep"
    r"|(row|line|record|sample|scan|frame|obs)(id|no|nr|num|number|index)?"
)
_SENSOR = re.compile(
    r"(sensor|tag|channel|metric|signal|variable|series|parameter|measurement|field|device|item"
    r"|unique|kpi|entity|topic|point|var)(id|name|key|type)?|name|key"
)
_HOST = re.compile(r"(host|node|server|instance|machine|station|meter|asset)(id|name)?")
_VALUE = re.compile(rf"({_SENSOR.pattern}|mess)?(value|val|reading|wert|valeur|valor)")


def escape_formula(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def unescape_formula(text: str) -> str:
    """Remove the apostrophes that `escape_formula` added."""
    return re.sub(_CELL_START + "'" + _FORMULA, r"\1", text)


def distinct(names: Iterable[str], *, reserved: Iterable[str] = ()) -> list[str]:
    """Return the names with the repeats numbered: a, a (2), a (3)."""
    names = list(names)
    used = set(reserved)
    taken = used | set(names)
    last_number: dict[str, int] = {}
    result = []
    for name in names:
        unique = name
        while unique in used or (unique != name and unique in taken):
            last_number[name] = last_number.get(name, 1) + 1
            unique = f"{name} ({last_number[name]})"
        used.add(unique)
        result.append(unique)
    return result


def plain(name: str) -> str:
    """Return a name's letters and digits in lower case, without any unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*[)\]]\s*$", "", name).lower())


def is_time_name(name: str) -> bool:
    """Return whether a column's name plainly says that it holds the time."""
    return bool(_TIME.fullmatch(plain(name)))


def may_be_time_name(name: str) -> bool:
    """Return whether a name hints at time, as both created_at and response_time do."""
    return is_time_name(name) or bool(_HINTS_AT_TIME.search(name))


def is_label_name(name: str) -> bool:
    return bool(_LABELS.fullmatch(plain(name)))


def may_be_label_name(name: str) -> bool:
    return plain(name) in ("class", "target", "gt", "truth", "ytrue")


def is_annotation_name(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", name).lower()
    marks = _ANNOTATION_WORD.search(words) and not _COUNT_WORD.search(words)
    return bool(marks or _ANNOTATION.fullmatch(plain(name)))


def is_index_name(name: str) -> bool:
    return bool(_INDEX.fullmatch(plain(name)))


def is_sensor_name(name: str) -> bool:
    """Return whether a column's name, such as "tag" or "metric", says that it names sensors."""
    return bool(_SENSOR.fullmatch(plain(name)))


def is_sensor_or_host_name(name: str) -> bool:
    """Return whether a column is named as one of sensors or hosts. A bare "name" is not."""
    return (is_sensor_name(name) and plain(name) != "name") or bool(_HOST.fullmatch(plain(name)))


def is_value_name(name: str) -> bool:
    """Return whether a column has a generic name for readings, such as "value"."""
    return bool(_VALUE.fullmatch(plain(name)))
