"""A view is one class: nothing else has to know of it."""

from base64 import b64decode

import numpy as np
import pandas as pd

from mmpad_core import MultiView
from mmpad_core.detectors.multiview import views
from tests.pages.files import csv
from tests.series import base


class Fraction(views.ChannelView):
    name = "fraction"
    finding = "In these {rows} rows, {subject} is no whole number"
    caption = "Only what follows the decimal point."

    @classmethod
    def learn(cls, parts):
        return lambda values: 10 * (values % 1)

    def as_seen(self, window):
        return window % 1


def test_a_new_view_appears_in_scores_reasons_and_inspect(open_page, monkeypatch):
    values = (1000 * base()[:, 0]).round()
    values[1200:1230] += 0.5
    assert MultiView().fit(values).events() == []

    monkeypatch.setattr(views, "KINDS", (*views.KINDS, Fraction))
    (event,) = MultiView().fit(values).events()
    assert (event.view, 1200 <= event.peak < 1230) == ("fraction", True)
    page = open_page(csv(pd.DataFrame({"count": values})), "inspect", method="multiview").run()
    assert "count is no whole number" in page.text
    assert Fraction.caption in page.text
    assert "Event" in page.figures()[1]["data"][-1]["hovertemplate"]
    drawn = page.figures()[1]["data"][-1]["y"]  # a list, or from Plotly 6 on packed bytes
    assert (
        max(drawn if isinstance(drawn, list) else np.frombuffer(b64decode(drawn["bdata"]))) == 0.5
    )
