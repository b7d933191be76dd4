"""A small feed, and ways to spoil and to watch it."""

import json

import numpy as np
import pandas as pd

from mmpad_core.cli.main import main


def feed(rows=1500, seed=0, spikes=()):
    rng, phase = np.random.default_rng(seed), np.arange(rows) * 2 * np.pi / 50
    table = pd.DataFrame(
        {
            "flow": 100 + 5 * np.sin(phase) + rng.normal(0, 0.5, rows),
            "heat": 40 + rng.normal(0, 0.3, rows),
        },
        pd.date_range("2025-03-03", periods=rows, freq="min", name="time"),
    ).round(3)
    table.iloc[list(spikes), 0] += 40
    return table


def lines(table, **options):
    return table.to_csv(**options).encode().splitlines(keepends=True)


def add(path, more):
    with path.open("ab") as stream:
        stream.write(b"".join(more))


def once(capsys, source, state, *flags):
    """Return the exit code, the alerts and the notes, at a sensitivity without faint alerts."""
    flags += ("--sensitivity=low",)
    code = main(["watch", str(source), f"--state={state}", "--once", "--json", *map(str, flags)])
    out, err = capsys.readouterr()
    return code, [json.loads(line) for line in out.splitlines()], err
