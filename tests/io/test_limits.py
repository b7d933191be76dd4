"""Refusals come before the allocation: these files are read under a real memory cap."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest

from mmpad_core import InputError
from mmpad_core.io import limits, parsing
from tests.io.tables import assert_clean, frame, lines, read

CAPPED = """
import json, pathlib, resource, psutil
from mmpad_core import InputError, read_series

read_series(b"time,a\\n2024-01-01,1\\n")  # loads the libraries, so that the cap is on the data
cap = psutil.Process().memory_info().vms + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
outcomes = {}
for path in pathlib.Path().iterdir():
    try:
        outcomes[path.name] = repr(read_series(path))
    except InputError as error:
        outcomes[path.name] = str(error)
print(json.dumps(outcomes))
"""
EXPECTED = {
    "fits.csv": "100,000 rows, 40 channels",
    "many_cells.csv": "needs about",
    "huge.csv": "over the limit",
    "large.csv": "needs about",
    "bomb.csv.gz": "200 times its size",
    "bomb.zip": "200 times its size",
    "far_cell.xlsx": "stray cell",
    "nulls.parquet": "needs about",
    "long_word.parquet": "needs about",
    "liar.npy": "damaged",
    "one_line.csv": "look swapped",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on address space")
    folder = tmp_path_factory.mktemp("large")
    (folder / "fits.csv").write_bytes((b"12.5," * 39 + b"7\n") * 100_000)
    (folder / "many_cells.csv").write_bytes((b"1," * 39 + b"7\n") * 700_000)
    (folder / "one_line.csv").write_bytes(b"1.5," * 50_000)
    for name, size in (("huge.csv", 5 * 10**9), ("large.csv", 10**9)):
        with open(folder / name, "wb") as sparse:
            sparse.truncate(size)
    rows = b"0,0\n" * 2**21
    (folder / "bomb.csv.gz").write_bytes(gzip.compress(rows) * 1000)
    with (
        zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.csv", "w") as member,
    ):
        member.writelines([rows] * 13)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ900000"] = 1, 2
    book.save(folder / "far_cell.xlsx")
    parquet.write_table(pa.table(dict.fromkeys("abc", pa.nulls(10**7))), folder / "nulls.parquet")
    word = pa.DictionaryArray.from_arrays(np.zeros(10**5, np.int32), ["x" * 20_000])
    parquet.write_table(pa.table({"a": word}), folder / "long_word.parquet", store_schema=False)
    header = io.BytesIO()
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 4)}
    np.lib.format.write_array_header_1_0(header, shape)
    (folder / "liar.npy").write_bytes(header.getvalue() + bytes(64))
    found = json.loads(subprocess.check_output([sys.executable, "-c", CAPPED], cwd=folder))
    for path in folder.iterdir():
        path.unlink()
    return found


@pytest.mark.parametrize("name", EXPECTED)
def test_under_a_memory_cap(name, outcomes):
    assert EXPECTED[name] in outcomes[name]


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS", "MAX_BYTES"])
def test_each_limit_is_enforced_with_a_remedy(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=r"limit.*Split the file"):
        read(lines())


@pytest.mark.parametrize("size", [1, 100, 1000])
def test_blocks_of_any_size_give_the_same_table(size, monkeypatch):
    monkeypatch.setattr(parsing, "_BLOCK_BYTES", size)
    text = lines(frame().assign(site="North"))
    assert_clean(read([*text[:50], "", "", "# remark", *text[50:]]))
    assert_clean(read(frame().assign(site="two\nlines")))


def test_words_far_down_in_many_columns():
    rows = [[f"{row % 7}.5"] * 6 for row in range(1500)]
    for column in range(5):
        rows[1200 + column][column] = "fault"
    series = read(["a,b,c,d,e,f", *map(",".join, rows)], max_gap=0)
    expected = [[np.nan if cell == "fault" else float(cell) for cell in row] for row in rows]
    np.testing.assert_array_equal(series.values, expected)
