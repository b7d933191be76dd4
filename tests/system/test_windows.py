"""Windows' documented behaviour, played here. The last test needs the real thing."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

from mmpad_core import InputError
from mmpad_core.cli import fetch
from mmpad_core.cli.main import main
from mmpad_core.cli.streams import prepare_streams
from mmpad_core.system import atomic, windows
from mmpad_core.system.atomic import check_target, write_atomically

ON_WINDOWS = windows.is_windows()


@pytest.fixture(autouse=True)
def _windows(monkeypatch):
    monkeypatch.setattr(windows, "sys", type("sys", (), {"platform": "win32"}))


@pytest.fixture
def target(tmp_path):
    (tmp_path / "scores.csv").write_bytes(b"old")
    return tmp_path / "scores.csv"


def hold(monkeypatch, attempts):
    """So many attempts to replace a file are denied."""
    replace, left = os.replace, iter(range(attempts))

    def denying(source, target):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", source, 5, target)
        replace(source, target)

    monkeypatch.setattr(os, "replace", denying)


def test_a_file_that_is_held_for_a_moment_is_replaced(monkeypatch, target):
    hold(monkeypatch, 2)
    write_atomically(target, b"new")
    assert target.read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_left_whole(monkeypatch, target):
    hold(monkeypatch, 100)
    with pytest.raises(InputError, match=r"scores\.csv is open in another program"):
        write_atomically(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]


def test_a_file_that_excel_has_open_is_refused_before_the_work(monkeypatch, target):
    def sharing_violation(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(atomic, "open", sharing_violation, raising=False)
    with pytest.raises(InputError, match="such as Excel"):
        check_target(target)


def test_the_home_folder_is_found_without_a_shell(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    write_atomically("~/scores.csv", b"new")
    assert (tmp_path / "scores.csv").read_bytes() == b"new"


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("--reference-rows=0:500", "--reference-rows=0:500"),
        ("Bob's pump.csv", '"Bob\'s pump.csv"'),
        ("a&b;c,d.csv", '"a&b;c,d.csv"'),
        ("$(x)`.csv", '"`$(x)``.csv"'),
        ('--channel=2" “pipe”', '"--channel=2"" `“pipe`”"'),
        ("@a", '"@a"'),
        ("-a.b", '"-a.b"'),
        ("", '""'),
    ],
)
def test_words_are_quoted_for_powershell(word, written):
    assert windows.shell_line(["mmpad", word]) == f"mmpad {written}"


@pytest.mark.parametrize(
    ("chosen", "written"), [(None, "m³ 水".encode()), ("cp1252", b"m\xb3 \\u6c34")]
)
def test_piped_output_is_utf8_unless_another_encoding_was_chosen(monkeypatch, chosen, written):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    if chosen:
        monkeypatch.setenv("PYTHONIOENCODING", chosen)
    pipes = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    with monkeypatch.context() as patch:
        for name, pipe in pipes.items():
            patch.setattr(sys, name, pipe)
        prepare_streams()
    for pipe in pipes.values():
        print("m³ 水", end="", file=pipe, flush=True)
        assert pipe.buffer.getvalue() == written


def test_a_closed_pipe_is_an_invalid_argument_there(monkeypatch, tmp_path):
    def closed_pipe(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(fetch, "run", closed_pipe)
    with Path(tmp_path, "out").open("w") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        assert main(["fetch", "U"]) == 141


@pytest.mark.skipif(not ON_WINDOWS, reason="only Windows keeps an open file from being replaced")
def test_a_file_that_is_really_open(target):
    with target.open("rb"), pytest.raises(InputError, match="open in another program"):
        write_atomically(target, b"new")
    write_atomically(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"new"]
