"""Prometheus and Alertmanager: the real ones, and a stand-in that has trouble on demand."""

import base64
import json
import shutil
import subprocess
import threading
import time
import urllib.request
import zipfile
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import numpy as np
import pytest

from mmpad_core import Monitor
from mmpad_core.live import alertmanager, servers
from tests.browser.driver import PATIENCE_SECONDS, wait_for_port
from tests.conftest import skip_or_fail
from tests.live.feeds import add, feed, lines, once
from tests.tsb_ad.mirror import closed_port

QUERY = "--query=load", "--step=1min"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, own = self.rfile.read(int(self.headers["Content-Length"])), self.server
        own.requests.append((self.headers["Authorization"], body))
        if own.trouble == "slow":
            return time.sleep(0.5)
        answer = {"error": f"refused {self.headers['Authorization']} s3cr/et"}
        if "query_range" in self.path and not own.trouble:
            form = {
                key: float(one[0]) for key, one in parse_qs(body.decode()).items() if key != "query"
            }
            times = np.arange(form["start"], form["end"] + 1, form["step"]).tolist()
            result = [
                {"metric": {"pod": pod}, "values": values}
                for pod, (first, last) in own.pods.items()
                if (
                    values := [
                        [at, str(np.random.default_rng(int(at)).normal())]
                        for at in times
                        if first < at < last
                    ]
                )
            ]
            answer = {"data": {"result": result}}
        self.send_response(503 if own.trouble == "error" else 200)
        self.end_headers()
        self.wfile.write(b"<html>" if own.trouble == "page" else json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.trouble, server.pods = [], "", {"a": (0, np.inf)}
        server.url = f"http://ops:s3cr/et@127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def clock(monkeypatch):
    now = [1_750_000_030.0]
    monkeypatch.setattr(time, "time", lambda: now[0])
    return now


@pytest.mark.parametrize("trouble", ["down", "slow", "error", "page"])
def test_trouble_is_told_without_the_password_and_it_catches_up(
    capsys, stand_in, clock, tmp_path, monkeypatch, trouble
):
    state, stand_in.trouble = tmp_path / "state", trouble
    with monkeypatch.context() as patch:
        patch.setattr(servers, "TIMEOUT", 0.1 if trouble == "slow" else 30)
        if trouble == "down":
            state, stand_in.url = tmp_path / "down", f"http://ops:s3cr/et@127.0.0.1:{closed_port()}"
        code, _, notes = once(capsys, stand_in.url, state, *QUERY)
    assert code == 2 and "is tried again" in notes
    token = base64.b64encode(b"ops:s3cr/et").decode()
    with zipfile.ZipFile(state) as archive:
        shown = notes + archive.read("mmpad watch.json").decode()
    assert "s3cr" not in shown and token not in shown
    if trouble != "down":
        stand_in.trouble, stand_in.requests, clock[0] = "", [], clock[0] + 1500 * 60
        once(capsys, stand_in.url, state, *QUERY)
        assert [one for one, _ in stand_in.requests] == [f"Basic {token}"] * 4
        assert np.diff(Monitor.load(state).state.history.seconds).tolist() == [60] * 3500


@pytest.mark.parametrize("source", ["ops:s3cr/et@host:9090", "ftp://ops:s3cr/et@host"])
@pytest.mark.parametrize("flags", [(), QUERY])
def test_a_wrong_address_is_refused_without_its_password(capsys, tmp_path, source, flags):
    code, _, message = once(capsys, source, tmp_path / "state", *flags)
    assert code == 2 and message and "s3cr" not in message


def test_a_server_in_trouble_is_asked_ever_more_rarely(stand_in, monkeypatch):
    stand_in.trouble, asked = "error", []
    server = servers.Server("It", stand_in.url, lambda *_: asked.append(second))
    monkeypatch.setattr(time, "monotonic", lambda: second)
    for second in range(200):  # noqa: B007
        server.post("/", b"{}", "application/json", bytes)
    assert asked == [0, 1, 3, 7, 15, 31, 63, 123, 183]


def test_series_come_and_go(capsys, stand_in, clock, tmp_path):
    stand_in.pods |= {"b": (0, clock[0] - 600 * 60), "c": (clock[0] - 900 * 60, np.inf)}
    _, alerts, notes = once(capsys, stand_in.url, tmp_path / "state", *QUERY)
    silent = [
        one["channels"] for one in alerts if (one["kind"], one["state"]) == ("no data", "open")
    ]
    assert silent == [['{pod="b"}']] and "New from row" in notes


def test_alertmanager_gets_what_it_missed_but_not_the_past(capsys, stand_in, clock, tmp_path):
    path, content = tmp_path / "pump.csv", lines(feed(900, spikes=[400, 700]))
    flags = path, tmp_path / "pump.state", "--alertmanager", stand_in.url, "--silence=1d"
    add(path, content[:600])
    assert once(capsys, *flags)[0] == 1 and not stand_in.requests
    add(path, content[600:])
    stand_in.trouble = "error"
    assert "Alertmanager at" in once(capsys, *flags)[2]
    stand_in.trouble, stand_in.requests = "", []
    for _ in range(4):
        once(capsys, *flags)
        clock[0] += 200
    (first,), *later = (json.loads(body) for _, body in stand_in.requests)
    assert first["labels"] == {"alertname": "MMPADIncident", "watch": "pump", "incident": "2"}
    assert first["endsAt"] > first["startsAt"] and later == [[first]] * 2


def test_a_fault_in_a_real_prometheus_fires_in_a_real_alertmanager(capsys, tmp_path, monkeypatch):
    if not all(map(shutil.which, ("prometheus", "promtool", "prometheus-alertmanager"))):
        skip_or_fail("this needs: apt-get install prometheus prometheus-alertmanager")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(alertmanager, "LEAST_FIRING", 0)
    began, values = int(time.time()) // 60 * 60 - 700 * 60, feed(600, spikes=[500])["flow"]
    samples = "".join(
        f'flow{{pump="1"}} {one} {began + 60 * at}\n' for at, one in enumerate(values)
    )
    (tmp_path / "samples").write_text(f"{samples}# EOF\n")
    (tmp_path / "prometheus.yml").write_text("")
    (tmp_path / "alerts.yml").write_text("route: {receiver: nobody}\nreceivers: [{name: nobody}]")
    fill = ["promtool", "tsdb", "create-blocks-from", "openmetrics", "samples", "data"]
    subprocess.run(fill, cwd=tmp_path, check=True, capture_output=True)

    def start(*command):
        log, address = tmp_path / f"{command[0]}.log", f"127.0.0.1:{(port := closed_port())}"
        command = [*command, f"--web.listen-address={address}"]
        process = subprocess.Popen(command, cwd=tmp_path, stderr=stack.enter_context(log.open("w")))
        stack.callback(process.wait)
        stack.callback(process.kill)
        wait_for_port(port, process, log)
        for _ in range(10 * PATIENCE_SECONDS):
            try:
                urllib.request.urlopen(f"http://{address}/-/ready").close()
                return f"http://{address}"
            except OSError:
                time.sleep(0.1)
        pytest.fail(log.read_text())

    def firing_after(row):
        # Only the source's clock is put back, so that the rows after this one are yet to come.
        past = type("Clock", (), {"time": staticmethod(lambda: began + 60 * row + 30)})
        monkeypatch.setattr("mmpad_core.live.prometheus.time", past)
        flags = "--query=flow", "--step=1min", f"--alertmanager={manager}"
        assert once(capsys, source, tmp_path / "pumps.state", *flags)[0] < 2
        with urllib.request.urlopen(f"{manager}/api/v2/alerts") as answer:
            return [one["annotations"]["summary"] for one in json.load(answer)]

    with ExitStack() as stack:
        source = start("prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data")
        private = "--storage.path=alerts", "--cluster.listen-address="
        manager = start("prometheus-alertmanager", "--config.file=alerts.yml", *private)
        assert firing_after(499) == []
        (summary,) = firing_after(501)
        assert "spiked" in summary and firing_after(590) == []
