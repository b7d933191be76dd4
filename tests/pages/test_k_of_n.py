from dataclasses import replace

from mmpad_core.detectors.analyse import analyse
from mmpad_core.plots.profiles import highest_window
from mmpad_core.samples import k_of_n
from pages.panels.sortings import GENERATED_SETTINGS
from pages.session.ui_state import GeneratorSettings

SEEDS = 50


def peaks_on_the_anomaly(series, sorting):
    analysis = analyse(series.values, replace(GENERATED_SETTINGS, sorting=sorting))
    window = highest_window(analysis, analysis.profile.distances(1))
    return series.labels[slice(*window)].any()


def test_the_papers_figure_1_effect_is_typical_of_the_default():
    default, shown = GeneratorSettings(), 0
    for seed in range(SEEDS):
        series = k_of_n(default.channels, default.anomalous, default.noise, seed)
        shown += peaks_on_the_anomaly(series, "pre") and not peaks_on_the_anomaly(series, "naive")
    print(f"The effect shows for {shown} of {SEEDS} seeds.")
    assert shown >= 0.95 * SEEDS


def test_the_page_shows_it_and_follows_its_controls(open_page):
    page = open_page(b"", "k_of_n").run()
    assert "Naive: peaks elsewhere" in page.text
    assert "Pre-sorting: peaks on the anomaly" in page.text
    first = page.figures()
    assert page.press("Draw again").figures() != first
    assert "Naive: peaks on the anomaly" in page.set("slider", "K:", 8).text
    assert page.set("slider", "N:", 3).widget("slider", "K:").value == 3
