"""JSON and MATLAB files, and the formats that are only recognised."""

import gzip
import json
import struct
import wave

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mmpad_core import InputError
from tests.io.documents import DOCUMENTS, STAMPS, A, B, mat
from tests.io.tables import FLOW, TEMP, TIME, VALUES, assert_clean, frame, noted, read, written


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
@pytest.mark.parametrize("indexed", [False, True])
def test_json_from_pandas(orient, indexed):
    table = frame().set_index("time") if indexed and orient != "records" else frame()
    assert_clean(read(table.to_json(orient=orient, date_format="iso", indent=indexed)))


def test_json_lines():
    text = frame().to_json(orient="records", lines=True, date_format="iso")
    for content in (text, text.replace("\n", "\r\n\r\n"), gzip.compress(text.encode("utf-16"))):
        assert_clean(read(content))
    assert_clean(read(f"```json\n// exported\n{text.replace('}', ',}')}```\n"))
    assert_clean(series := read(text + '{"time": "2024-0'))
    assert noted(series, "1 line of broken JSON", "line 241")


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json_from_other_tools(name):
    document, channels = DOCUMENTS[name]
    series = read(json.dumps(document))
    assert series.channels == channels
    np.testing.assert_array_equal(series.values, VALUES)
    assert list(series.time) == list(TIME)


def test_json_details():
    np.testing.assert_array_equal(read(json.dumps(A)).values[:, 0], FLOW)
    assert read(json.dumps(DOCUMENTS["columns"][0])).units == ("mm", "")
    assert read(json.dumps(DOCUMENTS["CloudWatch statistics"][0])).units == ("s", "s")
    two = json.dumps({"hourly": {"a": A}, "daily": {"b": B[:20]}})
    assert noted(read(two), "'hourly'", "'daily'", "--sheet")
    assert read(two, sheet="daily").channels == ("b",)
    assert read(["[s],[V]", "0,1.5", "1,2.5", "2,1.0"]).values[:, -1].tolist() == [1.5, 2.5, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"status": "error", "error": "bad query"}', "error reply: 'bad query'"),
        ('{"data": {"resultType": "vector", "result": []}}', "query_range"),
        ('{"status": "success", "data": {"resultType": "matrix", "result": []}}', "no series"),
        ('{"name": "pump"}', "no series"),
        ('[{"a": 1},\n{"a": 2},\n{"a": ', "cut short on line 3"),
        ("[" * 33 + "1, 2" + "]" * 33, "more than 32 levels"),
        ('{"a":' * 100_000, "more than 32 levels"),
    ],
    ids=range(7),
)
def test_json_refusals(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    "options", [{}, {"do_compression": True}, {"format": "4"}, {"oned_as": "column"}]
)
def test_matlab_vectors(options):
    days = TIME.as_unit("s").asi8 / 86400 + 719529
    series = read(
        mat({"fs": 12.0, "t": days, "flow": FLOW, "temp": TEMP, "site": "North"}, **options)
    )
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)
    assert list(series.time) == list(TIME)
    assert noted(series, "Left out 'fs', 'site'")


@pytest.mark.parametrize(
    ("variables", "channels"),
    [
        ({"val": VALUES.T}, ("column 1", "column 2")),
        ({"run": {"flow": FLOW, "temp": TEMP, "info": {"rate": 2}}}, ("flow", "temp")),
        (
            {"run": {"time": np.arange(240) / 8, "signals": {"values": VALUES}}},
            ("signals.values 1", "signals.values 2"),
        ),
        ({"log": np.rec.fromarrays([FLOW, TEMP], names="flow,temp")}, ("flow", "temp")),
        ({"at": np.array(STAMPS, object), "a": FLOW, "b": TEMP, "s": sparse.eye(3)}, ("a", "b")),
    ],
)
def test_matlab_containers(variables, channels):
    series = read(mat(variables))
    assert series.channels == channels
    np.testing.assert_array_equal(series.values, VALUES)


def test_matlab_variables_of_other_lengths_can_be_chosen():
    data = mat({"short": TEMP[:50], "long": FLOW.astype(np.int16), "also": TEMP[:50]})
    assert read(data).channels == ("long",)
    assert read(data, sheet="also").channels == ("short", "also")
    with pytest.raises(InputError, match="no array of real numbers"):
        read(mat({"z": TEMP * 1j}))
    nested = {"flow": FLOW}
    for _ in range(40):
        nested = {"inner": nested}
    with pytest.raises(InputError, match="more than 32 levels"):
        read(mat(nested))


def test_matlab_arrays_of_three_dimensions_are_named():
    cube = np.ones((240, 3, 4))
    series = read(mat({"flow": FLOW, "cube": cube, "run": {"trials": cube}}))
    assert series.channels == ("flow",)
    assert noted(series, "'cube', 'run.trials'", "dimensions")
    with pytest.raises(InputError, match="one or two dimensions"):
        read(mat({"cube": cube}))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("sparse_at", [None, 0, 1, 2])
def test_matlab_4_in_either_byte_order_and_with_a_sparse_array(order, sparse_at):
    def variable(name, array, kind=0):
        header = (1000 * (order == ">") + kind, *array.shape, 0, len(name) + 1)
        return (
            struct.pack(f"{order}5i", *header)
            + name
            + b"\0"
            + array.astype(f"{order}f8").tobytes("F")
        )

    parts = [variable(b"flow", FLOW[:, None]), variable(b"temp", TEMP[None])]
    if sparse_at is not None:
        parts.insert(sparse_at, variable(b"s", np.array([[1, 1, 5], [9, 9, 0]]), kind=2))
    series = read(b"".join(parts))
    assert series.channels == ("flow", "temp")
    np.testing.assert_array_equal(series.values, VALUES)
    assert noted(series, "1 object", "sparse") == (sparse_at is not None)
    with pytest.raises(InputError, match="cut short"):
        read(b"".join(parts)[:-8])


def sound(stream):
    with wave.open(stream, "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(200))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5.*h5py"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n", "MATLAB 7.3.*-v7"),
        (b"TDSm\x0e\0\0\0\x69\x12\0\0" + bytes(99), "TDMS.*nptdms"),
        (b"0".ljust(168) + b"03.02.2510.00.00512     ", "EDF.*mne"),
        (written(sound), "WAV.*wavfile"),
    ],
    ids=range(5),
)
def test_other_formats_are_named_with_a_way_out(data, words):
    for content in (data, gzip.compress(data)):
        with pytest.raises(InputError, match=words):
            read(content)


def test_a_frame_and_its_json_agree():
    table = pd.DataFrame({"a": [1.5, None, 2.5] * 9, "on": [True, False, True] * 9})
    np.testing.assert_array_equal(read(table.to_json(), max_gap=0).values, table.astype(float))
