import pytest

from mmpad_core.data.units import factor, unit_in_name


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        *(("s", "ms", 1000), ("µs", "us", 1), ("mins", "seconds", 60), ("hour", "day", 1 / 24)),
        *(("MB", "kB", 1000), ("GiB", "MiB", 1024), ("KiB", "B", 1024), ("B", "bit", 8)),
        *(("Mb/s", "kb/s", 1000), ("Mbps", "kB/s", 125), ("kbit/s", "b/s", 1000)),
        *(("mV", "Volt", 1e-3), ("MW", "mW", 1e9), ("kWh", "J", 3.6e6), ("bar", "hPa", 1000)),
        *(("m³/h", "L/min", 1000 / 60), ("km/h", "m/s", 1 / 3.6), ("milliseconds", "s", 1e-3)),
        *(("K req/s", "req/s", 1000), ("degC", "°C", 1), ("widgets", "widgets", 1), ("", "", 1)),
    ],
)
def test_factors(source, target, expected):
    assert factor(source, target) == pytest.approx(expected, rel=1e-12)
    assert factor(target, source) == pytest.approx(1 / expected, rel=1e-12)


@pytest.mark.parametrize(
    "pair", [("°C", "°F"), ("°C", "K"), ("m", "ms"), ("kW", "kWh"), ("B", "B/s"), ("", "s")]
)
def test_units_that_no_factor_joins(pair):
    assert factor(*pair) is None


@pytest.mark.parametrize("name", ["p (bar)", "p [bar]", "p / bar", "p_bar", "圧力（bar）"])
def test_a_unit_in_a_name(name):
    assert unit_in_name(name) == "bar"
