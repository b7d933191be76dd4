"""This module shows how an uploaded file was read, and lets the visitor override the reader."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.slots import COMBINATIONS
from mmpad_core.data.series import ANNOTATION, Column, Series
from mmpad_core.io.options import DEFAULT_MAX_GAP, as_name_list
from pages.components import text
from pages.components.widgets import set_button, side_by_side
from pages.session import state
from pages.session.context import PageContext
from pages.session.datasets import Upload
from pages.session.reader_labels import LABELS, OFF, with_control_names

_PREVIEW_ROWS = 5
_SET_ASIDE = (
    "Read in this way, the file has other rows or another order, so your verdicts and comments are "
    "set aside. They come back when you read it as before."
)
_ROLES = {
    "channel": "channel",
    "time": "time",
    "labels": "labels",
    "sensor": "sensor names",
    "unused": "left out",
}
# For some keywords of `read_series`: the values by their names.
_CHOICES: dict[str, dict[str, Any]] = {
    "separator": {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Spaces": " ", "Bar": "|"},
    "decimal": {"Point": ".", "Comma": ","},
    "encoding": {"UTF-8": "utf-8", "UTF-16": "utf-16", "Windows-1252": "cp1252"},
    "day_first": {"Day first": True, "Month first": False},
    "sort": {OFF["sort"][1]: False, "By time": True},
    "keep_empty_rows": {"Keep as gaps": True, OFF["keep_empty_rows"][1]: False},
    "keep_codes": {"Keep as readings": True},
    "hold": {"Hold its value": True, OFF["hold"][1]: False},
    "combine": {how.capitalize(): how for how in COMBINATIONS},
    "transpose": {"One channel": True},
}


def draw_doubts(context: PageContext) -> None:
    """Warn of the reader's guesses about an upload, until the visitor accepts them."""
    series = context.dataset.series
    doubts = series.doubts
    if doubts and context.dataset.upload and not context.choices.notes_read:
        with side_by_side():
            advice = f"To read it another way, press “{state.READING}”."
            title = "Readings were lost." if series.unread else "The reader had to guess."
            text.notice(" ".join([*map(with_control_names, doubts), advice]), "warning", title)
            set_button("Looks right", context.choices, "notes_read", True)


@st.dialog("How the file was read", width="large", on_dismiss=state.close_dialog)
def dialog(session: state.Session) -> None:
    """Show a dialog with a preview of the upload and a form to override how it is read."""
    upload = session.upload
    if upload is None:
        return
    try:
        series = upload.dataset().series
        _preview(series.columns)
    except InputError as error:
        series = None
        text.notice(str(error), "error")

    with st.form(f"overrides.{id(upload)}", border=False):
        text.small("Set only what the reader got wrong. The rest stays automatic.")
        overrides: dict[str, Any] = {}
        groups = {
            "Columns": _column_fields,
            "Readings": _reading_fields,
            "Time": _time_fields,
            "Layout": _layout_fields,
        }
        for tab, controls in zip(st.tabs(list(groups)), groups.values(), strict=True):
            with tab, st.grid(3):
                overrides |= controls(upload, series)
        with st.container(horizontal=True):
            apply = st.form_submit_button("Apply", type="primary")
            reset = st.form_submit_button("Let the reader decide")
    if apply or reset:
        try:
            _read_again(session, upload, {} if reset else _cleaned(overrides))
        except InputError as error:
            text.notice(with_control_names(str(error)), "error", "Nothing was changed.")
    text.bullets(map(with_control_names, series.notes if series else ()))


def _read_again(session: state.Session, upload: Upload, overrides: dict[str, Any]) -> None:
    """Read the upload with new overrides, close the dialog and rerun the page.

    It warns if the rows have changed, so that the verdicts do not apply.
    """
    again = session.store.read_again(upload, overrides)
    session.choices(again.dataset()).notes_read = False
    with suppress(InputError):  # it could not be read before
        before, verdicts = upload.dataset(), session.review(upload.dataset()).verdicts
        is_aside = before.rows_key != again.dataset().rows_key
        session.warning = (
            _SET_ASIDE if is_aside and (verdicts.by_span or verdicts.comments) else None
        )
    session.upload, session.dialog = again, None
    st.rerun()


def _preview(columns: tuple[Column, ...]) -> None:
    """Draw a table of each column's role and first values."""
    roles = [": ".join(filter(None, [_ROLES[column.role], column.reason])) for column in columns]
    cells = zip(*(column.preview[:_PREVIEW_ROWS] for column in columns), strict=False)
    text.table([column.name for column in columns], [roles, *cells], kind="preview")


def _column_fields(upload: Upload, series: Series | None) -> dict[str, Any]:
    """Draw the fields that assign roles to columns, and return their overrides."""
    columns, given = series.columns if series else (), upload.overrides
    names = [column.name for column in columns]
    absent = {OFF["time"][1]: False}
    one_column = absent | {f"Column {name}": name for name in names}
    overrides = {
        "time": _time_columns(one_column, given.get("time")),
        "labels": _select(LABELS["labels"], one_column, given.get("labels")),
        "sensor": _select(LABELS["sensor"], one_column, given.get("sensor")),
    }
    chosen = given.get("channels", [])
    overrides["channels"] = st.multiselect(
        LABELS["channels"],
        list(dict.fromkeys([*(column.name for column in columns if column.numeric), *chosen])),
        default=chosen,
        placeholder="Automatic",
    )
    marks = [column.name for column in columns if column.reason == ANNOTATION]
    scored = [column.name for column in columns if column.role == "channel"]
    overrides["annotations"] = _select_columns(
        LABELS["annotations"], scored, marks, given.get("annotations")
    )
    return overrides


def _time_columns(values: dict[str, Any], given: Any) -> Any:
    """Draw the choice of time columns; return one, a date and a clock column, or False for none."""
    present = [False] if given is False else as_name_list(given)
    values = values | {f"Column {name}": name for name in present if name is not False}
    names = [next(name for name, value in values.items() if value == one) for one in present]
    tip = "Choose two if one holds the date and the other the time of day."
    look: dict[str, Any] = {"max_selections": 2, "placeholder": "Automatic", "help": tip}
    chosen = [values[name] for name in st.multiselect(LABELS["time"], list(values), names, **look)]
    return False if False in chosen else chosen[0] if len(chosen) == 1 else chosen


def _reading_fields(upload: Upload, series: Series | None) -> dict[str, Any]:
    """Draw the fields for counters, angles, gaps and units, and return their overrides."""
    given, channels = upload.overrides, series.channels if series else ()
    found = [channels[at] for at in series.counters] if series else []
    angles = [channels[at] for at, _ in series.angles] if series else []
    overrides = {
        "counters": _select_columns(LABELS["counters"], channels, found, given.get("counters")),
        "angles": _select_columns(LABELS["angles"], channels, angles, given.get("angles")),
        **_select_options(upload, "keep_codes"),
    }
    overrides["missing"] = st.text_input(
        LABELS["missing"],
        " ".join(f"{number:.15g}" for number in given.get("missing", ())),
        placeholder="Such as -9999",
    )
    gap = st.number_input(
        LABELS["max_gap"], min_value=0, value=given.get("max_gap", DEFAULT_MAX_GAP)
    )
    overrides["max_gap"] = None if gap == DEFAULT_MAX_GAP else gap
    ignored = _select(OFF["units"][0], {OFF["units"][1]: False}, given.get("units") and None)
    units = st.text_input(
        LABELS["units"], "; ".join(given.get("units") or ()), placeholder="Such as p95=s; rx=Mb/s"
    )
    pairs = [pair.strip() for pair in units.split(";") if pair.strip()]
    return overrides | {"units": False if ignored is False else pairs}


def _time_fields(upload: Upload, series: Series | None) -> dict[str, Any]:
    """Draw the fields for dates, order and the time step, and return their overrides."""
    given = upload.overrides
    overrides = _select_options(upload, "day_first")
    overrides["year"] = st.number_input(
        LABELS["year"], 1000, 9000, given.get("year"), placeholder="Automatic"
    )
    overrides |= _select_options(upload, "sort")
    even = _select(OFF["step"][0], {OFF["step"][1]: False}, given.get("step") and None)
    step = st.text_input(LABELS["step"], given.get("step") or "", placeholder="Such as 10min")
    overrides["step"] = False if even is False else step.strip()
    return overrides | _select_options(upload, "combine", "hold")


def _layout_fields(upload: Upload, series: Series | None) -> dict[str, Any]:
    """Draw the fields for the file's separator, sheet and header, and return their overrides."""
    given = upload.overrides
    overrides = _select_options(
        upload, "separator", "decimal", "encoding", "keep_empty_rows", "transpose"
    )
    if series and len(series.sheets) > 1:
        sheets = {f"Sheet {sheet}": sheet for sheet in series.sheets}
        overrides["sheet"] = _select(LABELS["sheet"], sheets, given.get("sheet"))
    elif upload.name.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")):
        overrides["sheet"] = st.text_input(
            LABELS["sheet"], given.get("sheet"), placeholder="Automatic"
        )
    header = st.number_input(
        LABELS["header"],
        min_value=0,
        value=None if "header" not in given else int(given["header"]),
        placeholder="Automatic",
    )
    overrides["header"] = False if header == 0 else header
    return overrides


def _select_options(upload: Upload, *keywords: str) -> dict[str, Any]:
    """Draw a select box for each of these reader options, and return the values by keyword."""
    return {key: _select(LABELS[key], _CHOICES[key], upload.overrides.get(key)) for key in keywords}


def _select_columns(label: str, others: Sequence[str], found: list[str], given: Any) -> Any:
    """Draw a choice of columns that starts at `found`; return it, or `given` if unchanged."""
    chosen = st.multiselect(
        label, list(dict.fromkeys([*found, *others])), found, placeholder="None"
    )
    return given if chosen == found else chosen or False


def _select(label: str, values: dict[str, Any], present: Any) -> Any:
    """Draw a select box of named values plus "Automatic", and return the chosen value or None."""
    options = {"Automatic": None} | values
    if present not in options.values():
        options[str(present)] = present
    return options[st.selectbox(label, list(options), list(options.values()).index(present))]


def _cleaned(overrides: dict[str, Any]) -> dict[str, Any]:
    """Return only the overrides that the visitor set, in the form that `read_series` takes."""
    try:
        # A comma between digits is a decimal mark, and any other parts two numbers.
        words = re.split(r"[\s;]+|,(?!\d)", overrides["missing"].replace("−", "-"))
        missing = [float(word.replace(",", ".")) for word in words if word]
    except ValueError:
        raise InputError(
            f"{overrides['missing']!r} is not a list of numbers. Separate them with spaces."
        ) from None
    given = overrides | {"missing": missing}
    return {keyword: value for keyword, value in given.items() if value not in (None, [], "")}
