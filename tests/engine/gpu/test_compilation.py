"""The real CuPy and NVRTC, as far as they go without a driver."""

import re
import subprocess
import sys
from contextlib import suppress

import pytest

from mmpad_core.engine.gpu import kernels
from tests.engine.gpu import emulated_cupy, emulated_kernels

# Pascal, Turing, Ampere, Hopper and Blackwell. CUDA 13 starts at Turing.
ARCHITECTURES = (60, 75, 80, 90, 120)
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")
REPORT = re.compile(
    r"entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
    r".*?Used (\d+) registers([^\n]*)",
    re.DOTALL,
)


def compile_with_nvrtc(cupy, *options):
    """The PTX and the compiler's log."""
    nvrtc = cupy.cuda.nvrtc
    program = nvrtc.createProgram(kernels.source(), "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, (*kernels.OPTIONS, *ADDED_BY_CUPY, *options))
        return nvrtc.getPTX(program).decode(), nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    finally:
        nvrtc.destroyProgram(program)


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_and_stays_in_registers(cupy, architecture):
    if architecture < 75 and cupy.cuda.nvrtc.getVersion() >= (13,):
        pytest.skip("CUDA 13 does not compile for this architecture")
    _, log = compile_with_nvrtc(cupy, f"-arch=sm_{architecture}", "--ptxas-options=-v")
    assert "warning" not in log.replace("warning: Architectures prior to", "")
    reports = {name: rest for name, *rest in REPORT.findall(log)}
    assert set(reports) == set(kernels.NAMES)
    for name, (stack, spilled, registers, rest) in reports.items():
        assert (stack, spilled) == ("0", "0"), name
        assert "smem" not in rest, name
        # A multiprocessor has 65,536 registers: enough for 8 blocks at once, or 3 of a wide sort.
        blocks = 3 if name in ("sort_channels_32", "sort_channels_64") else 8
        assert blocks * kernels.THREADS * int(registers) <= 65_536, name


def test_nvrtc_lays_out_parameters_as_the_emulator_does(cupy, card):
    # The emulator holds every launch of the host code against its own layout.
    ptx, _ = compile_with_nvrtc(cupy, "-arch=compute_80")
    library = emulated_kernels.build(kernels.source(), card.flags)
    for name in kernels.NAMES:
        declared = re.search(rf"\.entry {name}\((.*?)\)", ptx, re.DOTALL)[1].split(",")
        types = [re.search(r"\.[bsuf](\d+) .*?(?:\[(\d+)\])?$", text.strip()) for text in declared]
        sizes = [int(bits) // 8 * int(count or 1) for bits, count in map(re.Match.groups, types)]
        assert sizes == [size for _, size in emulated_kernels.Kernel(library, name).parameters]


def test_covariances_are_float64(cupy):
    ptx, _ = compile_with_nvrtc(cupy, "-arch=compute_80")
    assert "fma.rn.f64" in ptx
    assert not re.search(r"\b(add|sub|mul|fma|div)\.[\w.]*f32", ptx)


def test_the_stand_in_offers_only_what_cupy_has(cupy):
    stand_in = emulated_cupy.Card().as_cupy()
    for name, part in vars(stand_in.cuda).items():
        real = getattr(cupy.cuda, name)
        assert callable(real) or set(vars(part)) <= set(dir(real))
    runtime = cupy.cuda.runtime
    for name in ("memcpyHostToDevice", "memcpyDeviceToHost"):
        assert getattr(runtime, name) == getattr(stand_in.cuda.runtime, name)
    for status, name in (
        (emulated_cupy.OUT_OF_MEMORY, "cudaErrorMemoryAllocation"),
        (emulated_cupy.NO_DEVICE, "cudaErrorNoDevice"),
    ):
        error = runtime.CUDARuntimeError(status)
        assert isinstance(error, RuntimeError) and error.status == status and name in str(error)
    assert issubclass(cupy.cuda.driver.CUDADriverError, RuntimeError)


def test_cupy_accepts_the_module_as_it_is_given(cupy):
    module = cupy.RawModule(code=kernels.source(), options=kernels.OPTIONS)
    assert module.options == kernels.OPTIONS
    with suppress(cupy.cuda.runtime.CUDARuntimeError):  # where there is no driver
        assert module.get_function(kernels.NAMES[0]).name == kernels.NAMES[0]


def test_small_jobs_and_cpu_jobs_do_not_import_cupy(cupy):
    code = (
        "import sys; from mmpad_core.engine.backend import choose_backend; "
        "choose_backend('cpu', 1e15); choose_backend('auto', 1e6); "
        "assert 'cupy' not in sys.modules; "
        "choose_backend('auto', 1e15); assert 'cupy' in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
