"""Text as people save it: a few names beyond ASCII, above many numbers."""

import pytest

from tests.io.tables import assert_clean, lines, noted, read

_, *DATA = lines()
NAMES = {
    "cp1252": [
        "temp (°C)",
        "I (µA)",
        "PM10 µg/m³",
        "flow m³/h",
        "cost €",
        "Presión",
        "Außen °C",
        "T1 °C - T2 °C",
    ],
    "cp1251": ["Давление", "Температура °C"],
    "cp1253": ["Θερμοκρασία"],
    "cp1255": ["טמפרטורה"],
    "cp1256": ["درجة الحرارة"],
    "cp932": ["軸受の温度(℃)"],
    "gbk": ["轴承温度"],
}


@pytest.mark.parametrize(("page", "name"), [(page, n) for page in NAMES for n in NAMES[page]])
def test_one_name_beyond_ascii_is_kept(page, name):
    text = "\r\n".join([f"time,flow,{name},label", *DATA])
    for encoding in (page, "utf-8", "utf-8-sig", "utf-16", "utf-16-be"):
        assert_clean(series := read(text.encode(encoding)), ("flow", name))
        assert noted(series, "--encoding") == (encoding == page)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("end", ["", "\0" * 500])
def test_one_degree_sign_at_the_end_of_a_long_table(encoding, end):
    rows = [f"{at % 97 / 7:.3f},{at % 89}" for at in range(50_000)]
    series = read(("\n".join(["a,b", *rows, "1.500,20 °C", "2.500,3\n"]) + end).encode(encoding))
    assert len(series) == 50_002
    assert noted(series, "20 °C")
