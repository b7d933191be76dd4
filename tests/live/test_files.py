import json
import os
import subprocess
import time

import numpy as np
import pytest
from filelock import FileLock

from mmpad_core import Baseline, Monitor
from mmpad_core.live import files, watch
from tests.browser.driver import MMPAD
from tests.live.feeds import add, feed, lines, once

TABLE = feed(900, spikes=[400, 700])
LINES = lines(TABLE)


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "pump.csv", tmp_path / "pump.state"


def has_all(state, table=TABLE):
    return np.array_equal(Monitor.load(state).state.history.values, table.to_numpy())


def test_each_incident_is_told_once_and_half_a_line_waits(capsys, paths):
    path, state = paths
    path.write_bytes(b"".join(LINES[:401]) + LINES[401][:22])
    assert once(capsys, *paths)[:2] == (0, [])
    add(path, [LINES[401][22:]])
    code, (alert,), _ = once(capsys, *paths)
    assert (code, alert["state"], alert["row"], alert["channels"]) == (1, "open", 400, ["flow"])
    assert once(capsys, *paths)[:2] == (0, [])
    add(path, LINES[402:600])
    code, (alert,), _ = once(capsys, *paths)
    assert (code, alert["id"], alert["state"]) == (0, 1, "closed") and has_all(state, TABLE[:599])


@pytest.mark.parametrize(
    "options", [{"sep": ";", "decimal": ","}, {"lineterminator": "\r\n"}, {"index": False}]
)
def test_a_file_that_grows_by_any_bytes_gives_its_rows(capsys, paths, options, monkeypatch):
    monkeypatch.setattr(files, "_PAGE", 4096)
    content = b"".join(lines(TABLE, **options))
    for end in [0, 3, 40, 90, 300, 301, 330, 2000, 9000, len(content)]:
        paths[0].write_bytes(content[:end])
        assert once(capsys, *paths)[0] < 2
    assert has_all(paths[1])


@pytest.mark.parametrize("form", ["long", "json lines", "parquet", "utf-16"])
def test_other_forms_give_the_same_rows(capsys, paths, form):
    for end in (350, 351, 900):
        table = TABLE[:end].reset_index()
        if form == "long":  # cut within the readings of one time
            long = table.melt("time", var_name="sensor").sort_values(["time", "sensor"])
            long[:-1].to_csv(paths[0], index=False)
        elif form == "json lines":
            records = table.to_dict("records")
            paths[0].write_text("".join(json.dumps(one, default=str) + "\n" for one in records))
        elif form == "parquet":
            table.to_parquet(paths[0])
        else:
            table.to_csv(paths[0], index=False, encoding=form)
        assert "late or again" not in once(capsys, *paths)[2]
    assert has_all(paths[1], TABLE[:-1] if form == "long" else TABLE)


@pytest.mark.parametrize("how", ["rotated", "rotated twice", "copied and cut", "cut", "replaced"])
def test_it_follows_the_file(capsys, paths, how):
    path, state = paths
    path.write_bytes(b"".join(LINES[:300]))
    once(capsys, *paths)
    first = {"cut": 300, "replaced": 200}.get(how, 500)
    if first == 500:
        add(path, LINES[300:500])
        if how == "copied and cut":
            path.with_name("pump.csv.1").write_bytes(path.read_bytes())
        else:
            os.utime(path.rename(path.with_name("pump.csv.2")), (1, 1))
    if how == "rotated twice":
        path.with_name("pump.csv.1").write_bytes(b"".join(LINES[:1] + LINES[500:600]))
        first = 600
    path.write_bytes(b"".join(LINES[:1] + LINES[first:]))
    assert [one["row"] for one in once(capsys, *paths)[1] if one["state"] == "open"] == [400, 700]
    assert has_all(state)


def test_late_repeated_and_unreadable_rows_are_a_note(capsys, paths):
    paths[0].write_bytes(b"".join(LINES[:300]))
    once(capsys, *paths)
    add(paths[0], [LINES[250], *LINES[300:320], b"logger restarted\n", LINES[0], *LINES[320:]])
    code, _, notes = once(capsys, *paths)
    assert code == 1 and "late or again" in notes and "lines" in notes and has_all(paths[1])


def test_a_folder_gains_files_and_a_column(capsys, tmp_path):
    (folder := tmp_path / "days").mkdir()
    state, wider = tmp_path / "state", TABLE.assign(level=feed(900, 3)["heat"])
    (folder / "9.csv").write_bytes(b"".join(LINES[:301]).rstrip())
    assert once(capsys, folder, state)[0] == 0
    (folder / "10.csv").write_bytes(b"".join(lines(wider[300:600])))
    (folder / "10b.csv").write_bytes(b"%PDF-1.4\n\0")
    (folder / "11.csv").write_bytes(b"".join(lines(wider[600:])))
    _, alerts, notes = once(capsys, folder, state)
    assert [one["row"] for one in alerts if one["state"] == "open"] == [400, 700]
    assert "New from row 300: 'level'" in notes.replace("“", "'").replace("”", "'")
    assert "10b.csv" in notes and Monitor.load(state).rows == 900


def test_the_readers_overrides_and_a_baseline_hold(capsys, paths, tmp_path):
    Baseline(feed(seed=1)[["flow"]]).save(baseline := tmp_path / "pump.baseline")
    paths[0].write_bytes(b"".join(lines(feed(100, spikes=[30]))))
    _, alerts, _ = once(capsys, *paths, "--channel=flow", "--baseline", baseline)
    assert alerts[0]["row"] == 30 and Monitor.load(paths[1]).channels == ("flow",)


def test_a_file_that_stops_growing_is_an_incident(capsys, paths, monkeypatch):
    paths[0].write_bytes(b"".join(LINES[:300]))
    once(capsys, *paths)
    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert once(capsys, *paths, "--silence=2h")[0] == 0
    code, (alert,), _ = once(capsys, *paths)
    assert (code, alert["kind"]) == (1, "no data")


def test_a_state_serves_one_watch_and_one_process(capsys, paths, tmp_path):
    paths[0].write_bytes(b"".join(LINES[:100]))
    with FileLock(f"{paths[1]}.lock"):
        assert "Another watch is using" in once(capsys, *paths)[2]
    assert once(capsys, *paths)[0] == 0
    assert "a state of its own" in once(capsys, tmp_path, paths[1])[2]
    assert "not the state of a watch" in once(capsys, paths[0], paths[0])[2]


def test_a_death_before_any_save_loses_nothing(capsys, paths, monkeypatch):
    """A save is atomic, so these are all the moments that differ."""
    monkeypatch.setattr(files, "_PAGE", 12_000)
    paths[0].write_bytes(b"".join(LINES))
    expected, save = once(capsys, paths[0], paths[1].with_name("whole"))[1], watch.Watch._save
    for moment in range(6):
        left, state = iter(range(moment)), paths[1].with_name(str(moment))

        def dying(self, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt
            save(self)

        with monkeypatch.context() as patch:
            patch.setattr(watch.Watch, "_save", dying)
            code, before, _ = once(capsys, paths[0], state)
        alerts = before + once(capsys, paths[0], state)[1]
        assert code == 130 and has_all(state) and len(expected) == 4
        assert list({(one["id"], one["state"]): one for one in alerts}.values()) == expected


def test_a_running_watch_that_is_killed_goes_on(capsys, paths):
    paths[0].write_bytes(b"".join(LINES[:300]))
    command = [*MMPAD, "watch", paths[0], "--state", paths[1], "--json", "--sensitivity=low"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            while b"Watching" not in (line := process.stderr.readline()):
                assert line
            add(paths[0], LINES[300:410])
            alerts = [json.loads(process.stdout.readline())]
        finally:
            process.kill()
    add(paths[0], LINES[410:])
    alerts += once(capsys, *paths)[1]
    assert {(one["id"], one["start"]) for one in alerts} == {(1, 400), (2, 700)}
    assert has_all(paths[1])


def test_a_pipe_is_read_to_its_end(paths):
    command = [*MMPAD, "watch", "-", "--state", paths[1], "--sensitivity=low"]
    done = subprocess.run(command, input=b"".join(LINES).rstrip(), capture_output=True)
    assert done.returncode == 0 and has_all(paths[1])
    assert done.stdout.startswith(b"Incident 1 opened") and done.stdout.count(b"\n") == 4
