"""Running a command of the docs as it is written, but with every address on loopback.

What would install packages, run this suite or time something is only rehearsed.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import urllib.request
from pathlib import Path

from mmpad_core.cli.main import main
from tests.browser.driver import MMPAD, serve, wait_for_port
from tests.conftest import REPOSITORY
from tests.tsb_ad.mirror import closed_port

# docs/platforms.md lists these as not verified. tests/engine/gpu compiles with NVRTC instead.
NEEDS_ANOTHER_MACHINE = ("docker",)


class Shell:
    """Of one page, in the current folder. `cleanup` is an `ExitStack`."""

    def __init__(self, cleanup):
        self._cleanup, self._scheduler, self._has_worker = cleanup, None, False

    def run(self, line):
        for command in line.split(" && "):
            words = shlex.split(command, comments=True)
            while words and re.match(r"[A-Z_]+=", words[0]):  # their values are placeholders
                words.pop(0)
            if words:
                self._run(command, words)

    def _run(self, command, words):
        if words[0] != "dask":
            words = [re.sub(r"tcp://\S+", lambda _: self._cluster(), word) for word in words]
            command = re.sub(r"tcp://\S+", lambda _: self._cluster(), command)
        match words:
            case ["mmpad", "app", *flags]:
                self._serve(flags=[*flags, "--host=127.0.0.1"])
            case ["streamlit", "run", "app.py"]:
                self._serve(plain_streamlit=True)
            case ["mmpad", name, *flags] if not re.search(r"[|<>;$]", command):
                assert main([name, *flags]) in ((0, 1) if name in ("check", "watch") else (0,))
            case ["dask", "scheduler", *flags]:
                self._start_scheduler(flags)
            case ["dask", "worker", _, *flags]:
                self._start_worker(flags)
            case ["make", *targets]:
                _output(["make", "--dry-run", *targets], cwd=REPOSITORY)
            case ["pip", "install", *targets]:
                _rehearse_install(targets)
            case ["python3", "-m", "venv", folder]:
                _output([sys.executable, "-m", "venv", "--without-pip", folder])
            case ["pytest", *flags]:
                _rehearse_tests(flags)
            case ["python", "-m", module, *flags] if module.startswith("benchmarks."):
                _rehearse_benchmark(f"{module.replace('.', '/')}.py", flags)
            case ["python", script, *flags] if script.startswith("benchmarks/"):
                _rehearse_benchmark(script, flags)
            case [program, *_] if program not in NEEDS_ANOTHER_MACHINE:
                _in_bash(command)

    def _serve(self, **how):
        port = closed_port()
        how["flags"] = [*how.get("flags", ()), f"--port={port}"]
        with serve(Path.cwd(), port=port, **how) as url:
            assert urllib.request.urlopen(f"{url}/_stcore/health").status == 200

    def _cluster(self):
        if not self._has_worker:
            self._start_worker([])
        return self._scheduler

    def _start_scheduler(self, flags):
        port = closed_port()
        wait_for_port(port, *self._dask("scheduler", *flags, f"--port={port}"))
        self._scheduler = f"tcp://127.0.0.1:{port}"

    def _start_worker(self, flags):
        if self._scheduler is None:
            self._start_scheduler([])
        self._dask("worker", self._scheduler, *flags, "--no-nanny")
        self._has_worker = True

    def _dask(self, role, *flags):
        private = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        log = Path(f"{role}.log")
        with log.open("w") as output:
            command = [sys.executable, "-m", "dask", role, *flags, *private]
            process = subprocess.Popen(command, stdout=output, stderr=output)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process, log


def _output(command, codes=(0,), **options):
    done = subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options
    )
    assert done.returncode in codes, done.stdout + done.stderr
    return done.stdout


def _in_bash(command):
    assert not re.search(r"://(?!127\.0\.0\.1:)", command), "an example may not leave this machine"
    programs = {"mmpad": MMPAD, "python": [sys.executable]}
    functions = "".join(f'{name}() {{ {shlex.join(p)} "$@"; }}; ' for name, p in programs.items())
    codes = (0, 1) if "mmpad check" in command else (0,)
    _output([shutil.which("bash"), "-o", "pipefail", "-c", functions + command], codes)


def _rehearse_install(targets):
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]
    for flag, target in zip(["", *targets], targets, strict=False):
        assert flag != "-r" or (REPOSITORY / target).is_file()
        for extras in re.findall(r"^\.\[(.*)\]$", target):
            assert set(extras.split(",")) <= project["optional-dependencies"].keys()
        assert not target.startswith(project["name"]), "it is not on PyPI: install it by its path"


def _rehearse_tests(flags):
    if flags:  # without any, it is this very run
        environment = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
        command = [sys.executable, "-m", "pytest", "--collect-only", *flags]
        _output(command, cwd=REPOSITORY, env=environment)


def _rehearse_benchmark(script, flags):
    source = (REPOSITORY / script).read_text("utf-8")
    for flag in flags:
        assert not flag.startswith("--") or f'"{flag.partition("=")[0]}"' in source
