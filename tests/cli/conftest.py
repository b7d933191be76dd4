import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from mmpad_core.cli.main import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def result(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    @property
    def events(self):
        return self.result["events"]


@pytest.fixture
def mmpad(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ARROW_DEFAULT_MEMORY_POOL", "system")  # or main would leave it set

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def detect(mmpad):
    """Saves a table as CSV and scores it. The outcome has the exported `scores` too."""

    def run(table, *flags):
        if isinstance(table, np.ndarray):
            table = pd.DataFrame(table).add_prefix("c")
        table.to_csv("input.csv", index=False)
        outcome = mmpad("detect", "input.csv", "--json", "--out", "scores.csv", *flags)
        if outcome.code == 0:
            outcome.scores = pd.read_csv("scores.csv")["score"].to_numpy()
            assert len(outcome.scores) == len(table)
            assert np.isfinite(outcome.scores).all()
        return outcome

    return run
