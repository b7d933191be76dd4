"""Excel, Parquet, NumPy and compressed files, and what is refused."""

import bz2
import csv
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mmpad_core import InputError, read_series
from tests.io.tables import (
    FLOW,
    ROWS,
    TIME,
    VALUES,
    assert_clean,
    frame,
    lines,
    noted,
    read,
    written,
)

CSV = "\n".join(lines()).encode()


def zipped(**members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(write)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def npy(array):
    return written(lambda stream: np.save(stream, array))


CELLS = [list(frame()), *frame().astype(object).to_numpy().tolist()]
FILES = {
    "csv": CSV,
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(**{"a/b.csv": CSV, "__MACOSX/._b.csv": b"\0"}),
    "xlsx": workbook(Data=CELLS),
    "parquet": written(frame().to_parquet),
    "parquet with a time index": written(frame().set_index("time").to_parquet),
    "parquet with a saved index": written(frame().set_axis(np.arange(ROWS) ** 2).to_parquet),
    "parquet of text": written(frame().astype(str).astype({"label": "category"}).to_parquet),
    "npy records": npy(frame().to_records(index=False)),
}


@pytest.mark.parametrize("name", FILES)
def test_the_format_is_told_from_the_content(name):
    assert_clean(read(FILES[name], name="misnamed.csv"))


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "pump ü.csv"
    path.write_bytes(CSV)
    spent = io.BytesIO(CSV)
    spent.read()
    with open(path, "rb") as binary, open(path) as text:
        for source in (path, str(path), binary, text):
            assert_clean(series := read_series(source))
            assert series.name == path.name
    assert_clean(read_series(spent))
    assert np.asarray(series).shape == (ROWS, 2)


def test_a_workbook_as_people_keep_it():
    rows = [["Pump 7"], [], CELLS[0], [None, "m³/h", "°C"], *CELLS[1:99], [], *CELLS[99:]]
    rows = [[None, *row] for row in (*rows, [], ["Total", 5.0, 6.0])]
    rows[10][2] = str(rows[10][2]).replace(".", ",")
    data = workbook(Cover=[["Report"], ["Rows", 240]], Data=rows, Other=[["x"], *[[1.5]] * 30])
    series = read(data)
    assert_clean(series)
    assert series.sheets == ("Data", "Cover", "Other")
    assert noted(series, "'Data'", "--sheet")
    assert read(data, sheet="Other").channels == ("x",)
    assert_clean(read(data, header=3))
    with pytest.raises(InputError, match="no sheet 'Absent'"):
        read(data, sheet="Absent")


def test_a_workbook_with_date_and_clock_cells():
    rows = [[t.date(), t.time(), *row[1:]] for t, row in zip(TIME, CELLS[1:], strict=True)]
    assert_clean(read(workbook(Data=[["date", *CELLS[0]], *rows])))


def test_parquet_types():
    table = frame().assign(
        time=TIME.tz_localize("Asia/Tokyo"), on=FLOW > 1500, site="a", blob=b"\xff"
    )
    table = table.astype({"label": bool, "temp": "Float64"})
    series = read(written(table.to_parquet))
    assert series.channels == ("flow", "temp", "on")
    assert list(series.time) == list(table["time"])
    assert str(series.time.tz) == "Asia/Tokyo"


@pytest.mark.parametrize(
    "array",
    [VALUES, np.asfortranarray(VALUES), FLOW, FLOW.astype(">f4"), FLOW.astype(int), VALUES[None]],
)
def test_npy_arrays(array):
    np.testing.assert_array_equal(read(npy(array)).values, array.reshape(ROWS, -1))


def test_npy_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    with pytest.raises(InputError, match="Python objects"):
        read(npy(np.array([Trap()], object)))
    assert not (tmp_path / "ran").exists()


WIDE = np.random.default_rng(0).normal(size=(3, 2000))


@pytest.mark.parametrize(
    "content",
    [npy(WIDE), lines(pd.DataFrame(WIDE), header=False), workbook(Data=WIDE.round(6).tolist())],
    ids=["npy", "csv", "xlsx"],
)
def test_swapped_rows_and_columns(content):
    with pytest.raises(InputError, match=r"look swapped.*--transpose"):
        read(content)
    np.testing.assert_allclose(read(content, transpose=True).values, WIDE.T, atol=1e-6)


def test_transposing_keeps_names_and_times():
    assert_clean(read(lines(frame().astype(str).T, index=True, header=False), transpose=True))


REFUSED = {
    "empty": (b"", "empty"),
    "blank": (b" \n\n", "empty"),
    "only a mark": (b"\xef\xbb\xbf", "empty"),
    "header only": (b"time,a,b\n", "no rows"),
    "prose": (b"Dear all,\nplease find the data attached.\nRegards\n", "No column of numbers"),
    "binary": (np.random.default_rng(0).bytes(5000), "binary"),
    "zeros": (bytes(5000), "zero bytes"),
    "json": (b'[{"a": 1}, {"a": 2', "JSON"),
    "html": (b"<!DOCTYPE html><p>404</p>", "HTML"),
    "two tables": (zipped(a=CSV, b=CSV), "holds 'a', 'b'"),
    "cube": (npy(np.zeros((4, 4, 4))), "shape"),
    "complex": (npy(FLOW * 1j), "complex"),
    "lists": (written(pd.DataFrame({"a": [[1.0], [2.0]]}).to_parquet), "lists"),
    "empty workbook": (workbook(Data=[]), "no rows"),
    **{
        f"half of {name}": (FILES[name][: len(FILES[name]) // 2], "damaged")
        for name in ("gzip", "bzip2", "xz", "zip", "xlsx", "parquet", "npy records")
    },
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause(name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        read(content)


def test_bad_sources(tmp_path):
    for source, message in (
        (tmp_path, "folder"),
        (tmp_path / "no", "not exist"),
        ([1], "not a file"),
    ):
        with pytest.raises(InputError, match=message):
            read_series(source)


def test_a_clean_file_is_read_exactly_and_without_pandas(tmp_path):
    random = np.random.default_rng(0)
    values = random.normal(size=(500, 3)) * 10.0 ** random.integers(-300, 300, (500, 3))
    pd.DataFrame(values).assign(Label=0).to_csv(tmp_path / "a.csv", index=False)
    np.testing.assert_array_equal(read(tmp_path / "a.csv").values, values)
    code = "import sys, mmpad_core as m; m.read_series('a.csv'); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_tsb_ad_files_match_their_index_under_any_name(tsb_ad_dir):
    with open(tsb_ad_dir / "index.csv") as index:
        entries = list(csv.DictReader(index))
    assert entries
    archives = {track: zipfile.ZipFile(tsb_ad_dir / f"TSB-AD-{track}.zip") for track in "UM"}
    for number, entry in enumerate(entries):
        data = archives[entry["track"]].read(f"TSB-AD-{entry['track']}/{entry['file']}")
        series = read_series(data)
        assert series.values.shape == (int(entry["rows"]), int(entry["channels"])), entry["file"]
        assert len(series.notes) == 1, series.notes
        if number % 20 == 0:
            expected = np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1)
            np.testing.assert_array_equal(np.column_stack([series.values, series.labels]), expected)


def test_the_old_excel_format():
    series = read(Path(__file__).parent / "excel_97.xls")
    assert series.values.tolist() == [[1.5], [2.5], [0.25]]
    assert series.time[2] == pd.Timestamp("2025-03-17 00:02")
