"""Each sample teaches what it claims."""

import runpy

import numpy as np
import pytest

from mmpad_core import InputError, check, matrix_profile
from mmpad_core.data.segments import spans_of
from mmpad_core.samples import K_OF_N_NEIGHBOUR, K_OF_N_WINDOW, SAMPLES, k_of_n, sample


@pytest.fixture
def hits(mmpad):
    """For each event of a sample, whether it is labelled, and its channels."""

    def run(key, *flags):
        labels = sample(key).load().labels
        events = mmpad("detect", sample(key).path, "--json", *flags).events
        return [(labels[e["start"] : e["end"]].any(), sorted(e["channels"])) for e in events]

    return run


def test_the_generated_files_come_from_the_script(tmp_path):
    folder = SAMPLES[0].path.parent
    runpy.run_path(folder / "generate.py")["main"](tmp_path)
    generated = [each.path for each in SAMPLES if each.credit.startswith("Generated")]
    generated += (pair := [folder / f"booster_{run}.csv" for run in ("healthy", "faulty")])
    assert {path.name for path in generated} == {path.name for path in tmp_path.iterdir()}
    for path in generated:
        assert path.read_bytes() == (tmp_path / path.name).read_bytes()
    assert {*pair, *(each.path for each in SAMPLES)} == set(folder.glob("*.csv"))


def test_pump_station(hits):
    valve = (True, ["flow (m³/h)", "motor current (A)", "pressure (bar)"])
    assert hits("pump_station", "--dims", 1) == [valve, (True, ["pressure (bar)"])]
    assert hits("pump_station", "--dims", 3) == [valve]


def test_daily_orders():
    found = check(sample("daily_orders").path)
    assert sorted(event.span for event in found.events) == spans_of(found.series.labels)
    assert "The expected value follows the weekday and the time of year." in found.notes


def test_solar_fleet():
    found = check(sample("solar_fleet").path)
    trip, weak = sorted(found.events, key=lambda event: event.end - event.start)
    assert ([trip.span], trip.channels) == (spans_of(found.series.labels), (3,))
    assert (weak.kind, weak.channels) == ("unlike peers", (8,))
    assert "Peers" in [trace.name for trace in found.plot(trip).data]
    assert {"Flagged", "Lasting"} <= {trace.name for trace in found.plot().data}


def test_k_of_n_sample(hits, mmpad):
    assert [labelled for labelled, _ in hits("k_of_n")] == [False]
    assert "in channel 3" in mmpad("detect", sample("k_of_n").path).err
    assert hits("k_of_n", "--dims", 1)[0] == (True, ["channel 3"])


def test_repeated_anomaly(hits):
    assert hits("repeated_anomaly", "--k", 1) == []
    for k in (2, 5):
        assert hits("repeated_anomaly", "--k", k) == [(True, ["value"])] * 2


def test_internal_bleeding(hits):
    assert hits("ucr_135_internal_bleeding") == [(True, ["value"])]
    series = sample("ucr_135_internal_bleeding").load()
    low, high = np.quantile(series.values, [0.1, 0.9])
    assert (
        low
        < series.values[series.labels == 1].min()
        < series.values[series.labels == 1].max()
        < high
    )


def finds(series, sorting):
    profile = matrix_profile(series, window=K_OF_N_WINDOW, k=K_OF_N_NEIGHBOUR, sorting=sorting)
    top = np.nanargmax(profile.distances(1, K_OF_N_NEIGHBOUR))
    return series.labels[top : top + K_OF_N_WINDOW].any()


def test_only_pre_sorting_finds_one_channel_in_eight_whatever_the_seed():
    sortings = ("pre", "post", "naive")
    found = np.array([[finds(k_of_n(seed=seed), s) for s in sortings] for seed in range(20)])
    pre, post, naive = found.sum(axis=0)
    assert pre >= 19 and post <= 1 and naive <= 1


def test_the_trap_needs_few_channels_and_noise():
    assert finds(k_of_n(anomalous=6), "naive")
    assert finds(k_of_n(anomalous=8), "pre")
    assert finds(k_of_n(noise=0.02), "naive") and finds(k_of_n(noise=0.02), "post")
    with pytest.raises(InputError, match="Choose K"):
        k_of_n(channels=4, anomalous=5)
