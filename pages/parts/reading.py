"""What the reader made of an uploaded file, and the means to overrule it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mmpad_core.errors import InputError
from mmpad_core.io.options import DEFAULT_MAX_GAP
from mmpad_core.series import Column, Series
from pages.parts import state, text
from pages.parts.datasets import Upload
from pages.parts.work import Work

_PREVIEW_ROWS = 5
_ROLES = {
    "channel": "channel",
    "time": "time",
    "labels": "labels",
    "sensor": "sensor names",
    "unused": "left out",
}
# For each keyword of `read_series`: its label, and its values by their names.
_LAYOUT: dict[str, tuple[str, dict[str, Any]]] = {
    "separator": (
        "Separator",
        {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Spaces": " ", "Bar": "|"},
    ),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "encoding": ("Encoding", {"UTF-8": "utf-8", "UTF-16": "utf-16", "Windows-1252": "cp1252"}),
    "day_first": ("Dates", {"Day first": True, "Month first": False}),
    "sort": ("Order of rows", {"As in the file": False}),
    "keep_empty_rows": ("Empty rows", {"Keep as gaps": True, "Skip": False}),
    "transpose": ("A row holds", {"One channel": True}),
}


def notes(work: Work) -> None:
    """The reader's decisions about an upload, until the visitor has seen them."""
    series = work.dataset.series
    if work.dataset.upload is None or not series.notes or work.choices.notes_read:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        advice = f"To read it another way, press “{state.READING}”."
        text.notice(advice, title="How the file was read.", items=series.notes)
        st.button("Looks right", on_click=setattr, args=(work.choices, "notes_read", True))


@st.dialog("How the file was read", width="large", on_dismiss=state.close_dialog)
def dialog(visitor: state.Visit) -> None:
    upload = visitor.upload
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
        with st.grid(4):
            overrides = _columns(upload, series) | _layout(upload, series)
        with st.container(horizontal=True):
            apply = st.form_submit_button("Apply", type="primary")
            reset = st.form_submit_button("Let the reader decide")
    if apply or reset:
        try:
            _read_again(visitor, upload, {} if reset else _cleaned(overrides))
        except InputError as error:
            text.notice(str(error), "error", "Nothing was changed.")
    text.bullets(series.notes if series else ())


def _read_again(visitor: state.Visit, upload: Upload, overrides: dict[str, Any]) -> None:
    again = replace(upload, overrides=overrides)
    visitor.choices(again.dataset()).notes_read = False
    visitor.upload, visitor.dialog = again, None
    st.rerun()


def _preview(columns: tuple[Column, ...]) -> None:
    roles = [": ".join(filter(None, [_ROLES[column.role], column.reason])) for column in columns]
    cells = zip(*(column.preview[:_PREVIEW_ROWS] for column in columns), strict=False)
    text.table([column.name for column in columns], [roles, *cells], kind="preview")


def _columns(upload: Upload, series: Series | None) -> dict[str, Any]:
    columns, given = series.columns if series else (), upload.overrides
    names = [column.name for column in columns]
    absent = {"The file has none": False}
    one_column = absent | {f"Column {name}": name for name in names}
    overrides = {
        "time": _choice("Time column", one_column, given.get("time")),
        "labels": _choice("Label column", one_column, given.get("labels")),
        "sensor": _choice("Sensor column (long form)", one_column, given.get("sensor")),
    }
    chosen = given.get("channels", [])
    overrides["channels"] = st.multiselect(
        "Channels",
        list(dict.fromkeys([*(column.name for column in columns if column.numeric), *chosen])),
        default=chosen,
        placeholder="Automatic",
    )
    return overrides


def _layout(upload: Upload, series: Series | None) -> dict[str, Any]:
    given = upload.overrides
    overrides = {
        keyword: _choice(label, values, given.get(keyword))
        for keyword, (label, values) in _LAYOUT.items()
    }
    if series and len(series.sheets) > 1:
        sheets = {f"Sheet {sheet}": sheet for sheet in series.sheets}
        overrides["sheet"] = _choice("Sheet", sheets, given.get("sheet"))
    elif upload.name.lower().endswith((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")):
        overrides["sheet"] = st.text_input("Sheet", given.get("sheet"), placeholder="Automatic")
    header = st.number_input(
        "Header line (0: none)",
        min_value=0,
        value=None if "header" not in given else int(given["header"]),
        placeholder="Automatic",
    )
    overrides["header"] = False if header == 0 else header
    gap = st.number_input(
        "Fill gaps of up to (rows)", min_value=0, value=given.get("max_gap", DEFAULT_MAX_GAP)
    )
    overrides["max_gap"] = None if gap == DEFAULT_MAX_GAP else gap
    overrides["missing"] = st.text_input(
        "Numbers that mean missing",
        " ".join(f"{number:.15g}" for number in given.get("missing", ())),
        placeholder="Such as -9999",
    )
    return overrides


def _choice(label: str, values: dict[str, Any], present: Any) -> Any:
    options = {"Automatic": None} | values
    if present not in options.values():
        options[str(present)] = present
    return options[st.selectbox(label, list(options), list(options.values()).index(present))]


def _cleaned(overrides: dict[str, Any]) -> dict[str, Any]:
    """Only what the visitor set, as `read_series` takes it."""
    try:
        missing = [float(word) for word in overrides["missing"].split()]
    except ValueError:
        raise InputError(
            f"{overrides['missing']!r} is not a list of numbers. Separate them with spaces."
        ) from None
    given = overrides | {"missing": missing}
    return {keyword: value for keyword, value in given.items() if value not in (None, [], "")}
