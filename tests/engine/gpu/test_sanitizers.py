import os
import subprocess
import sys

from tests.conftest import REPOSITORY, skip_or_fail


def test_kernels_are_clean_under_sanitizers_and_a_planted_overrun_is_not(card):
    # The C++ library comes with it because AddressSanitizer looks for its symbols at the start.
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    if not all(map(os.path.isabs, libraries)):
        skip_or_fail("g++ has no AddressSanitizer")
    settings = {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
    }
    result = subprocess.run(
        [sys.executable, "-m", "tests.engine.gpu.sanitized"],
        cwd=REPOSITORY,
        env=os.environ | settings,
        capture_output=True,
        timeout=600,
        text=True,
    )
    assert result.stdout == "clean\n", result.stderr
    assert "heap-buffer-overflow" in result.stderr and "kernels.so" in result.stderr
