from dataclasses import replace

import numpy as np
import pytest

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.series import Series
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.multiview.views import Amplitude
from mmpad_core.detectors.settings import Settings
from mmpad_core.plots import neighbours, profiles
from mmpad_core.plots.lanes import Frame
from mmpad_core.plots.timeline import score_lane, shadings, timeline
from mmpad_core.results.events import Event

WINDOW, K = 50, 3
NAMES = ("a", "b", "c", "d")


@pytest.fixture(scope="module")
def analysis():
    """Rows 600 to 650 are wrong in channels 1 and 2, and rows 1,200 to 1,250 in channel 3."""
    random = np.random.default_rng(0)
    values = np.sin(2 * np.pi * np.arange(1600)[:, None] / WINDOW + np.arange(4))
    values += 0.03 * random.standard_normal(values.shape)
    values[600:650, 1:3] = random.standard_normal((50, 2))
    values[1200:1250, 3] = random.standard_normal(50)
    return analyse(values, Settings(window=WINDOW, k=K))


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def whole(rows):
    return Frame(TimeAxis(rows), (0, rows))


@pytest.mark.parametrize(
    ("low", "high"), [(0, 1), (23, 88), (-1.4, 1.3), (1e9, 1e9 + 3), (0, 1e-7)]
)
def test_a_low_lane_has_two_ticks_within_its_range(low, high):
    values = np.tile([[low], [np.nan], [high]], (9, 4))
    first, last = timeline(Series(values, NAMES), whole(27), range(4)).layout.yaxis2.tickvals
    assert low <= first < last <= high


def test_a_long_series_is_thinned_and_a_zoom_shows_every_row():
    rows = 650_000
    values = np.random.default_rng(0).standard_normal((rows, 1))
    values[123_456] = 40
    series = Series(values, ("a",))
    far = named(timeline(series, whole(rows), [0]), "a")
    assert len(far.x) < 3000
    assert far.x[far.y.argmax()] == 123_456
    near = named(timeline(series, Frame(TimeAxis(rows), (123_000, 124_000)), [0]), "a")
    assert near.x.tolist() == list(range(123_000, 124_000))
    assert near.y.tolist() == values[123_000:124_000, 0].tolist()


def test_ranks_that_would_overlap_appear_on_zooming():
    events, scores = [Event(400, 404, 402, 0.9), Event(405, 409, 407, 0.5)], np.zeros(1000)
    for view, peaks in (((0, 1000), [402]), ((350, 450), [402, 407])):
        lane = score_lane(Frame(TimeAxis(1000), view), scores, 0.3, events)
        assert lane.traces[-1]["x"].tolist() == peaks


def test_events_and_labels_are_shaded_where_they_are_and_differ_beyond_colour():
    labels = np.zeros(1000, np.int8)
    labels[700:720] = 1
    series, scores = Series(np.zeros((1000, 1)), ("a",), labels=labels), np.zeros(1000)
    events = [Event(400, 450, 410, 0.9), Event(100, 130, 120, 0.5)]
    scored = np.arange(1000) < 990
    frame = Frame(TimeAxis(1000), (0, 1000), shadings(series, events, scored=scored))
    figure = timeline(series, frame, [0], score_lane(frame, scores, 0.3, events))
    flagged, labelled = named(figure, "Flagged"), named(figure, "Labelled")
    assert set(flagged.x) == {100, 130, 400, 450}
    assert set(labelled.x) == {700, 720}
    assert set(named(figure, "Unscored").x) == {990, 999}
    assert labelled.fillpattern.shape and not flagged.fillpattern.shape
    assert named(figure, "Events").x.tolist() == [410, 120]


def test_very_many_labels_stay_a_few_thousand_boxes():
    labels = (np.arange(600_000) % 2).astype(np.int8)
    series = Series(np.zeros((600_000, 1)), ("a",), labels=labels)
    figure = timeline(series, replace(whole(600_000), shadings=shadings(series)), [0])
    assert len(named(figure, "Labelled").x) <= 6 * 2000


def test_the_heat_map_shows_how_many_channels_an_anomaly_spans(analysis):
    heat = named(profiles.levels_figure(whole(1600), analysis, 1, K), "Levels")

    def bright_levels(row):
        return int((heat.z[:, np.searchsorted(heat.x, row)] > heat.z.max() / 2).sum())

    assert [bright_levels(row) for row in (300, 625, 1225)] == [0, 2, 1]
    for level in range(1, 5):
        distances = analysis.profile.distances(level, K)
        assert heat.z[level - 1].max() == pytest.approx(distances.max() - np.median(distances))


def test_profile_curves_are_slices_drawn_at_the_centres_of_their_windows(analysis):
    frame = Frame(TimeAxis(1600), (500, 800))
    windows = slice(500 - WINDOW // 2, 800 - WINDOW // 2)
    levels = profiles.levels_figure(frame, analysis, 1, 2)
    orders = profiles.orders_figure(frame, analysis, 3, 1)
    for curve, (dims, k) in [(named(levels, "d* = 4"), (4, 2)), (named(orders, "k = 3"), (3, 3))]:
        assert curve.x.tolist() == list(range(500, 800))
        assert curve.y.tolist() == analysis.profile.distances(dims, k)[windows].tolist()


@pytest.mark.parametrize("view", [(0, 8), (1592, 1600)])
def test_a_view_beyond_the_centre_of_any_window_still_draws(analysis, view):
    figure = profiles.levels_figure(Frame(TimeAxis(1600), view), analysis, 1, K)
    assert tuple(figure.layout.xaxis.range) == (view[0], view[1] - 1)


def test_a_downsampled_profile_is_drawn_at_the_rows_of_the_input(analysis):
    coarse = analyse(analysis.values, Settings(window=WINDOW, k=K, budget=2e6))
    assert coarse.plan.stride > 1
    curve = named(profiles.levels_figure(whole(1600), coarse, 2, K), "d* = 2")
    assert 590 < curve.x[curve.y.argmax()] < 660


def test_the_overlay_shows_the_distance_that_was_scored(analysis):
    explanation = analysis.explain(1200, 1250, 1, K)
    assert list(explanation.matches(own=False)) == [3]
    last_match, *_, event = neighbours.overlay(
        analysis.values, None, explanation, NAMES, own=False
    ).data
    assert np.linalg.norm(event.y - last_match.y) == pytest.approx(explanation.distance, rel=1e-4)


def test_the_amplitude_view_is_drawn_in_the_channels_own_units(analysis):
    explanation = replace(analysis.explain(1200, 1250, 1, K), view=Amplitude(8), start=2, length=8)
    event = neighbours.overlay(analysis.values, None, explanation, NAMES, own=False).data[-1]
    assert np.isnan(event.y[event.x < -2]).all()  # before the series begins
    assert event.y[(event.x >= 0) & (event.x < 8)].tolist() == analysis.values[2:10, 3].tolist()


def test_the_shares_of_many_channels_add_up(analysis):
    shares = np.arange(1, 249) / np.arange(1, 249).sum()
    explanation = replace(analysis.explain(1200, 1250), shares=shares, channels=(247,))
    figure = neighbours.shares(explanation, [f"s{number}" for number in range(248)])
    assert sum(figure.data[0].x) == pytest.approx(0.08, abs=0.005)
    labels = [note.text for note in figure.layout.annotations]
    assert (labels[0], labels[-1]) == ("s247", "the other 238 together: 92%")
