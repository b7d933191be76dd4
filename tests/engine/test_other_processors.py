"""The kernels' LLVM code, compiled for processors and systems that this machine need not be."""

import os
import re
import subprocess
import sys

import pytest

from tests.conftest import REPOSITORY

# With what each must hold: fused multiply-adds on doubles, and maxima of packed keys.
NEON = (r"fmla(\.2d)?\s+v\d+", r"smax(\.4s)?\s+v\d+")
AVX2 = (r"vfmadd\d+pd.*ymm", r"vpmaxsd.*ymm")
TARGETS = {
    "aarch64-unknown-linux-gnu": ("neoverse-n1", NEON),
    "arm64-apple-macosx11.0.0": ("apple-m1", NEON),
    "x86_64-pc-windows-msvc": ("haswell", AVX2),
}
# In a process of its own, because LLVM aborts on code that it cannot compile.
CROSS_COMPILE = """
import sys
from pathlib import Path
import llvmlite.binding as llvm
from numba.core.dispatcher import Dispatcher
from mmpad_core import MultiView
from tests.series import base, with_glitches

MultiView().fit(with_glitches(base(), [700])).events()
modules = [module for name, module in sys.modules.items() if name.startswith("mmpad_core.")]
found = {value for m in modules for value in vars(m).values() if isinstance(value, Dispatcher)}
entries = [kernel for kernel in found if not kernel.targetoptions.get("no_cpython_wrapper")]
sources = [source for kernel in entries for source in kernel.inspect_llvm().values()]

llvm.initialize_all_targets()
llvm.initialize_all_asmprinters()
for triple, cpu in zip(sys.argv[2::2], sys.argv[3::2]):
    machine = llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, opt=2)
    with Path(sys.argv[1], triple).open("w") as assembly:
        for source in sources:
            module = llvm.parse_assembly(source)
            module.triple, module.data_layout = triple, str(machine.target_data)
            assembly.write(machine.emit_assembly(module))
"""


@pytest.fixture(scope="module")
def assembled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assembly")
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(folder)}
    targets = [word for triple, (cpu, _) in TARGETS.items() for word in (triple, cpu)]
    command = [sys.executable, "-c", CROSS_COMPILE, folder, *targets]
    subprocess.run(command, env=environment, cwd=REPOSITORY, check=True)
    return folder


@pytest.mark.parametrize("triple", TARGETS)
def test_the_kernels_compile_to_vector_instructions(assembled, triple):
    assembly = (assembled / triple).read_text()
    assert "sweep" in assembly
    for instruction in TARGETS[triple][1]:
        assert re.search(instruction, assembly), instruction
