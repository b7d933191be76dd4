"""Standard output and standard error that are full or closed."""

import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from tests.checking.test_many import table
from tests.conftest import linux_only
from tests.tsb_ad import made_up
from tests.tsb_ad.mirror import serving

pytestmark = linux_only

CODES = {
    "check healthy.csv": 0,
    "check faulty.csv --json": 1,
    "check healthy.csv faulty.csv": 1,
    "check healthy.csv faulty.csv --json": 1,
    "detect healthy.csv": 0,
    "baseline healthy.csv --out b": 0,
    "bench labelled --out run": 0,
    "fetch U": 0,
    "--version": 0,
    "app --help": 0,
}


@pytest.fixture(scope="module")
def mirror():
    archive = made_up.archive("U", {made_up.series_name(1): made_up.series_csv(1)})
    files = {"TSB-AD-U.zip": archive, "uni_mergedTable_VUS-PR.csv": made_up.baseline_csv("U")}
    with serving(files) as server:
        yield server.url


@pytest.fixture(autouse=True)
def files(mmpad, mirror, tmp_path, monkeypatch):
    for name, value in {"MMPAD_MIRROR": mirror, "MMPAD_DATA": tmp_path, "no_proxy": "*"}.items():
        monkeypatch.setenv(name, str(value))
    for name, one in (("healthy", table(1)), ("faulty", table(2, 9))):
        one.assign(dead=0).to_csv(f"{name}.csv", index=False)  # which gets a note
    Path("labelled").mkdir()
    Path("labelled/a.csv").write_bytes(made_up.series_csv(1))


@pytest.mark.parametrize("command", CODES)
def test_a_full_standard_output_is_a_clear_error(mmpad, command):
    # Closing the file flushes it, as Python does at exit.
    with open("/dev/full", "w") as full, redirect_stdout(full):
        outcome = mmpad(*command.split())
    assert outcome.code == 2
    assert outcome.err.splitlines()[-1].startswith(
        "mmpad: Standard output could not be written: No space left"
    )


@pytest.mark.parametrize("command", [*CODES, "check absent.csv", "check --k", ""])
def test_a_full_standard_error_costs_only_the_messages(mmpad, command):
    with open("/dev/full", "w") as full, redirect_stderr(full):
        outcome = mmpad(*command.split())
    assert (outcome.code, bool(outcome.out)) == (CODES.get(command, 2), command in CODES)


def test_the_dashboard_serves_though_its_log_is_full(mmpad, monkeypatch):
    def serve(_):
        for stream in (sys.stdout, sys.stderr):
            print("its address", file=stream, flush=True)
        sys.exit(0)

    monkeypatch.setattr("runpy.run_path", lambda _: {"serve": serve})
    with open("/dev/full", "w") as full, redirect_stdout(full), redirect_stderr(full):
        assert mmpad("app").code == 0


def test_a_fault_of_its_own_keeps_its_code(mmpad, monkeypatch):
    monkeypatch.setattr("mmpad_core.cli.fetch.run", lambda _: 1 / 0)
    with open("/dev/full", "w", buffering=1) as full, redirect_stderr(full):
        assert mmpad("fetch", "U").code == 70


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    ("line", "code"),
    [("--help >/dev/full 2>&1", 2), ("--help >&-", 0), ("2>/dev/full", 2), ("2>&-", 2)],
)
def test_the_code_outlasts_the_end_of_the_process(line, code, unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    command = ["sh", "-c", f'"$0" -m mmpad_core.cli.main {line}', sys.executable]
    ended = subprocess.run(command, capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (code, b"", b"")
