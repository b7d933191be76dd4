"""The cache of compiled code, on a kernel that compiles in a moment."""

import errno
import os
import sys
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.core import caching

from mmpad_core.engine.cpu.compiling import is_compiled

SOURCE = """
from mmpad_core.engine.cpu.compiling import kernel

def made_with(digest):
    @kernel
    def fill(out):
        out[0] = digest + 100
    return fill
"""
DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "one bit": lambda content: content[:99] + bytes([content[99] ^ 1]) + content[100:],
}


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setitem(sys.modules, "tiny", ModuleType("tiny"))
    (path := tmp_path / "tiny.py").write_text(SOURCE)
    return path


def run(source, digest=1):
    """The result of a kernel that is new to this process, and whether it came from the cache."""
    names = vars(sys.modules["tiny"])
    exec(compile(source.read_text(), source, "exec"), names)
    fill, out = names["made_with"](digest), np.zeros(1)
    foretold = is_compiled(fill)
    fill(out)
    assert foretold == bool(fill.stats.cache_hits)
    assert is_compiled(fill)
    return out[0], foretold


def fail_to_write(patch, suffix, number):
    replace = os.replace

    def failing(draft, target):
        if target.endswith(suffix):
            raise OSError(number, os.strerror(number))
        replace(draft, target)

    patch.setattr(os, "replace", failing)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [*DAMAGE, "gone"])
def test_a_damaged_file_is_compiled_again_and_replaced(source, suffix, damage):
    assert run(source) == (101, False)
    (file,) = source.parent.rglob(f"*.{suffix}")
    file.unlink() if damage == "gone" else file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [run(source), run(source)] == [(101, False), (101, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_is_harmless_and_never_revives_old_code(source, suffix, number, monkeypatch):
    assert run(source) == (101, False)
    source.write_text(SOURCE.replace("100", "2000"))
    with monkeypatch.context() as patch:
        fail_to_write(patch, suffix, number)
        assert run(source) == (2001, False)
    assert [run(source), run(source)] == [(2001, False), (2001, True)]


def test_with_no_folder_to_write_to_it_compiles_each_time(source, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(caching.tempfile, "TemporaryFile", read_only)
    assert [run(source), run(source)] == [(101, False), (101, False)]


def test_what_is_foretold_goes_by_content(source):
    assert [run(source), run(source, digest=2)] == [(101, False), (102, False)]
    for file in source.parent.rglob("*.nb?"):
        os.utime(file, (0, 0))
    assert run(source) == (101, True)
    os.utime(source, (0, 0))  # older releases of Numba then compile again, and `run` compares
    assert run(source)[0] == 101
