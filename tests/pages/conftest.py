import base64
import html
import json
import re
from contextlib import suppress
from urllib.parse import parse_qsl

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from mmpad_core import InputError
from pages.components import browser, chart
from pages.panels import zoom
from pages.session import cache, jobs, scoring
from pages.session.state import UPLOAD, Session
from pages.session.store import SERIES, FileStore
from tests.conftest import REPOSITORY

PATIENCE = 180


class Page:
    """The dashboard run without a browser, on an uploaded file."""

    def __init__(self, content, page="explore", method="mmpad", key=None, **session):
        self.session = Session(FileStore(key), source=UPLOAD, **session)
        self.session.upload = self.session.store.add(SERIES, "a.csv", content)
        if method is not None:
            with suppress(InputError):
                self.choices.detector = method
        self.app = AppTest.from_file(REPOSITORY / "pages" / f"{page}.py", default_timeout=PATIENCE)
        self.app.session_state["session"] = self.session
        self.app.session_state["navigation.routed"] = True

    @classmethod
    def by_link(cls, query):
        """A new visitor, who comes by this address."""
        page = cls(b"")
        del page.app.session_state["session"]
        page.app.query_params.update(parse_qsl(query))
        page.session = page.run().app.session_state["session"]
        return page

    @property
    def link(self):
        return next(data["query"] for data in self.components() if "query" in data)

    @property
    def choices(self):
        return self.session.choices(self.session.upload.dataset())

    @property
    def verdicts(self):
        return self.session.review(self.session.upload.dataset()).verdicts

    @property
    def jobs(self):
        return self.app.session_state["jobs.slots"].jobs

    @property
    def text(self):
        bodies = " ".join(element.proto.body for element in self.app.get("html"))
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", bodies)).split())

    @property
    def progress(self):
        return re.sub(
            "[\\\\\u2060]", "", " ".join(bar.proto.text for bar in self.app.get("progress"))
        )

    def run(self):
        self.app.run()
        assert not self.app.exception
        return self

    def widget(self, kind, label):
        named = [widget for widget in self.app.get(kind) if label in widget.label]
        return next((widget for widget in named if widget.label == label), named[0])

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def press(self, label):
        self.widget("button", label).click()
        return self.run()

    def keys(self, keys):
        """Press the keys before the page can redraw."""
        for key in keys:
            self.actions[key]()
        return self.run()

    def drag(self, span):
        self.on_select(span)
        return self.run()

    def components(self):
        return [json.loads(element.proto.json) for element in self.app.get("bidi_component")]

    def figures(self):
        return [json.loads(data["figure"]) for data in self.components() if "figure" in data]

    def curve(self, name):
        """The values that the first chart draws under this name."""
        return _numbers(next(t["y"] for t in self.figures()[0]["data"] if t.get("name") == name))

    def events(self, matches=False):
        tables = [d for d in self.components() if "rows" in d]
        tables = [t for t in tables if (t["description"] == "Matches") == matches]
        return [dict(zip(t["header"], row, strict=True)) for t in tables for row in t["rows"]]


def _numbers(values):
    """Plotly packs arrays from its version 6 on."""
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]).astype(float)
    return np.array(values, float)


@pytest.fixture
def open_page(monkeypatch, tmp_path):
    """Pages with empty caches, whose jobs end within the run that starts them."""
    monkeypatch.setenv("MMPAD_DATA", str(tmp_path))
    monkeypatch.setattr(cache, "PROFILES", cache.ByteCache(10**9))
    monkeypatch.setattr(cache, "SLICES", cache.ByteCache(10**9))
    monkeypatch.setattr(jobs, "_PATIENCE_SECONDS", PATIENCE)
    monkeypatch.setattr(chart, "_DRAWING_SECONDS", 0)
    # Whether a preview is made depends on the machine's speed, which no test should.
    monkeypatch.setattr(scoring, "preview_settings", lambda *_, **__: None)
    shortcuts, show = browser.shortcuts, zoom.show

    def noting_keys(actions, context):
        Page.actions = actions
        shortcuts(actions, context)

    def noting_drags(*given, **options):
        Page.on_select = staticmethod(options.get("on_select"))
        show(*given, **options)

    monkeypatch.setattr(browser, "shortcuts", noting_keys)
    monkeypatch.setattr(zoom, "show", noting_drags)
    return Page
