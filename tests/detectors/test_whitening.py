import numpy as np
import pytest

from mmpad_core import MMPAD, InputError, MultiView
from mmpad_core.detectors.prepare.whitening import fit_whitening
from tests.detectors.multiview_cases import changed, events, run
from tests.series import base, hits, with_glitches


def mixed(rows=1000, seed=0):
    sources = np.random.default_rng(seed).normal(size=(rows, 3))
    return sources @ np.array([[1, 2, 0], [0, 1, 1], [3, 0, 1]]) * [1e-9, 1, 1e150] + [0, 1e6, 0]


def covariance(components):
    return np.atleast_2d(np.cov(components.T, bias=True))


def test_components_are_uncorrelated_and_of_unit_variance():
    whitening = fit_whitening(mixed())
    components = whitening.apply(mixed())
    np.testing.assert_allclose(covariance(components), np.eye(3), atol=1e-8)
    np.testing.assert_allclose(components.mean(axis=0), 0, atol=1e-8)
    np.testing.assert_allclose(whitening.loadings.sum(axis=0), 1)


def test_constant_empty_and_collinear_channels_add_no_component():
    a, b = base(channels=2).T
    rounding = np.where(np.arange(2000) % 3, 0.3, 0.1 + 0.2)
    values = np.c_[np.full(2000, 7), a, b, 2 * a - b + 5, np.full(2000, np.nan), rounding]
    np.testing.assert_allclose(
        covariance(fit_whitening(values).apply(values)), np.eye(2), atol=1e-8
    )
    with pytest.warns(UserWarning, match="kept 2 components of 6 channels"):
        MMPAD(window=64, whiten=True).fit(values)


def test_a_gap_affects_only_its_rows():
    values = changed(mixed(), slice(10, 20), 1, add=np.nan)
    components = fit_whitening(values).apply(values)
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(components).any(axis=1)), range(10, 20))


def test_a_flat_stretch_stays_exactly_flat():
    values = mixed()
    values[100:300] = values[100]
    assert not np.ptp(fit_whitening(values).apply(values)[100:300], axis=0).any()


def test_a_sentinel_does_not_erase_its_channel():
    values = changed(base(channels=2), 300, add=1e30)
    components = np.delete(fit_whitening(values).apply(values), 300, axis=0)
    assert np.linalg.eigvalsh(covariance(components)).min() > 0.2


def test_the_reference_sets_the_components():
    reference, values = mixed(), mixed(seed=1) * 3
    components = fit_whitening(values, reference).apply(reference)
    np.testing.assert_allclose(covariance(components), np.eye(3), atol=1e-8)


@pytest.mark.parametrize("second", [lambda a: 2 * a, np.zeros_like], ids=["collinear", "constant"])
def test_what_holds_in_the_reference_and_breaks_in_the_series_is_found(second):
    values, reference = (np.c_[a, second(a)] for a in (base(), base(seed=1)))
    values[1000:1050, 1] += 0.01 * np.hanning(50)
    assert hits(events(run(values, reference, whiten=True))[:1], [1000]) == [1000]


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
def test_whitening_exposes_two_channels_that_stop_agreeing(detector):
    random = np.random.default_rng(0)
    shared = np.convolve(random.normal(size=2019), np.hanning(20), "valid")
    values = np.c_[shared, shared + 0.05 * with_glitches(base(), [1000])[:, 0]]
    options = {"window": 64, "k": 3, "dims": 1}
    plain = detector(**options).fit(values).decision_scores_
    whitened = detector(whiten=True, **options).fit(values).decision_scores_
    faultless = detector(**options).fit(np.c_[shared, shared + 0.05 * base()[:, 0]])
    assert np.abs(plain - faultless.decision_scores_).max() < 0.1
    assert 1000 <= whitened.argmax() < 1050


def test_an_event_is_traced_back_from_the_components_to_its_channel():
    analysis = run(changed(base(channels=4), slice(1000, 1080), 2, add=1), whiten=True)
    event = events(analysis)[0]
    assert analysis.explain(event.start, event.end).channels == (2,)


@pytest.mark.parametrize(
    "values",
    [np.ones((100, 2)), np.where(np.arange(200).reshape(100, 2) % 4 % 3, np.nan, base(100, 2))],
    ids=["constant", "no whole row"],
)
def test_what_cannot_be_whitened_is_refused(values):
    with pytest.raises(InputError, match="Turn it off"):
        fit_whitening(values)
