"""A file that differs from the baseline is converted or named, never silently scored."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, InputError, check
from tests.baseline.runs import clogged, pump, said, spans

RUN = clogged(pump(1))


@pytest.fixture(scope="module")
def plain(pumps):
    found = check(RUN, baseline=pumps)
    assert found.events
    return found


def test_channels_match_by_name_and_an_extra_one_is_named(pumps, plain):
    found = check(RUN.iloc[:, ::-1].assign(noise=np.arange(1200) % 7), baseline=pumps)
    assert spans(found) == spans(plain)
    assert found.events[0].channels == (2,)
    assert np.array_equal(found.scores, plain.scores)
    assert "does not know 'noise'" in said(found.notes)


@pytest.mark.parametrize("table", [RUN.drop(columns="speed"), RUN.assign(speed=np.nan)])
def test_a_missing_channel_is_named_with_what_rests_on_it(pumps, table):
    found = check(table, baseline=pumps)
    assert found.checked == 2
    assert "Warning: no values of 'speed'" in said(found.notes)
    assert "cannot be held against the others" in said(found.notes)


@pytest.mark.parametrize(
    "spelt", [str.upper, lambda name: name.translate({40: 0xFF08, 41: 0xFF09})]
)
def test_names_may_be_spelt_otherwise(pumps, plain, spelt):
    found = check(RUN.rename(columns=spelt), baseline=pumps)
    assert np.array_equal(found.scores, plain.scores)
    assert "is taken for 'flow (l/s)'" in said(found.notes)


def test_another_unit_is_converted(pumps, plain):
    table = (RUN * [1, 1, 1000]).rename(columns={"pressure (bar)": "pressure (mbar)"})
    found = check(table, baseline=pumps)
    assert found.scores == pytest.approx(plain.scores, abs=1e-4)
    assert "converted from mbar to the baseline's bar" in said(found.notes)


def test_temperatures_are_converted_with_their_offset():
    celsius = 40 + np.random.default_rng(0).normal(size=(2, 500))
    baseline = Baseline(pd.DataFrame({"oil (°C)": celsius[0]}))
    found = check(pd.DataFrame({"oil (°F)": celsius[1] * 1.8 + 32}), baseline=baseline)
    assert found.series.values[:, 0] == pytest.approx(celsius[1])
    assert not found.events


def test_a_unit_that_cannot_be_converted_is_left_out(pumps):
    found = check(RUN.rename(columns={"pressure (bar)": "pressure (%)"}), baseline=pumps)
    assert found.checked == 2
    assert "cannot be converted" in said(found.notes)


def test_a_finer_step_is_converted_and_keeps_a_score_for_each_row(pumps, plain):
    finer = RUN.loc[RUN.index.repeat(3)].set_index(pump(1, 3600, "20s").index)
    found = check(finer, baseline=pumps)
    assert "time step of 20 s was converted" in said(found.notes)
    assert found.scores[::3] == pytest.approx(plain.scores, abs=1e-4)


def test_a_coarser_step_is_refused_with_the_remedy(pumps):
    with pytest.raises(InputError, match="--step 5min"):
        check(pump(1, step="5min"), baseline=pumps)


def test_without_names_channels_match_by_position(pumps, plain):
    found = check(RUN.to_numpy(), baseline=pumps)
    assert spans(found) == spans(plain)
    assert "matched by position" in said(found.notes)
    assert "steps cannot be compared" in said(found.notes)
    with pytest.raises(InputError, match="2 channels and the baseline 3"):
        check(RUN.to_numpy()[:, :2], baseline=pumps)


def test_a_file_with_no_channel_in_common_is_refused(pumps):
    with pytest.raises(InputError, match="matched by name"):
        check(RUN.set_axis(["a", "b", "c"], axis=1), baseline=pumps)


def test_healthy_files_are_lined_up_with_each_other():
    second = (pump(2, 600) * [1, 1, 1000]).rename(columns={"pressure (bar)": "pressure (mbar)"})
    baseline = Baseline([pump(0, 600), second.iloc[:, ::-1]])
    assert "converted from mbar" in said(baseline.notes)
    raised = pump(1) + np.array([0, 0, 20])
    assert check(raised, baseline=baseline).events[0].channels == (2,)
