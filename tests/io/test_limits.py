"""Refusals come before the allocation: these files are read under a real memory cap."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest

from mmpad_core import InputError
from mmpad_core.io import limits
from mmpad_core.io.formats import parsing
from tests.conftest import linux_only
from tests.io.tables import assert_clean, frame, lines, read

CAPPED = """
import json, pathlib, resource, psutil, scipy.io
from mmpad_core import InputError, read_series
from mmpad_core.detectors.prepare.gaps import shorten_long_gaps

read_series(b"time,a\\n2024-01-01,1\\n")  # loads the libraries, so that the cap is on the data
cap = psutil.Process().memory_info().vms + 400_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
outcomes = {}
for path in pathlib.Path().iterdir():
    try:
        series = read_series(path, step="1s" if "step" in path.name else None)
        scored = shorten_long_gaps(series.grid, series).place(series.values)
        outcomes[path.name] = f"{series!r}; {len(series):,} rows scored as {len(scored):,}"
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
    "deep.json": "more than 32 levels",
    "many_values.json": "needs about",
    "new_keys.jsonl": "the limit is 10,000 columns",
    "bomb.mat": "200 times its size",
    "liar.mat": "damaged",
    "own_clocks.csv": "in long form",
    "stray.csv": "10,000 rows scored as 20,000",
    "stray_with_step.csv": "the limit is 200,000. Time leaps by",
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
    (folder / "deep.json").write_bytes(b"[" * 10**7)
    (folder / "many_values.json").write_bytes(b"[" + b"[]," * 5_000_000 + b"[]]")
    (folder / "new_keys.jsonl").write_text("".join(f'{{"k{n}": 1}}\n' for n in range(50_000)))
    start = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM"
    zeros = zlib.compress(bytes(120_000_000), 3)
    (folder / "bomb.mat").write_bytes(start + struct.pack("<II", 15, len(zeros)) + zeros)
    cells = struct.pack("<12I", 14, 40, 6, 8, 1, 0, 5, 8, 10**9, 10**9, 0x10001, ord("c"))
    (folder / "liar.mat").write_bytes(start + cells)
    readings = (f"{1.7e9 + n:.0f},s{n % 5000},1.5\n" for n in range(100_000))
    (folder / "own_clocks.csv").write_text("time,sensor,value\n" + "".join(readings))
    times = [*np.datetime64("2025-01-01T00:00:00") + np.arange(9999), "9025-01-01T00:00:00"]
    for name in ("stray.csv", "stray_with_step.csv"):
        (folder / name).write_text("time,a\n" + "".join(f"{time},1.5\n" for time in times))
    found = json.loads(subprocess.check_output([sys.executable, "-c", CAPPED], cwd=folder))
    for path in folder.iterdir():
        path.unlink()
    return found


@linux_only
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
