"""How fast `read_series` is against pandas, and that its time and memory grow linearly.

    python benchmarks/reading.py [--rows 500000] [--channels 40]

Each reading is a new process, so that its peak memory is its own. pandas is told the dialect and
the time column; the reader is told nothing.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

_MEASURE = """
import json, sys, time, pandas, pyarrow.compute
from mmpad_core import read_series

def kilobytes(key):
    return int(next(line for line in open("/proc/self/status") if line.startswith(key)).split()[1])

path, before, start = sys.argv[1], kilobytes("VmRSS"), time.perf_counter()
values = {call}
seconds = time.perf_counter() - start
print(json.dumps([seconds, (kilobytes("VmHWM") - before) / 1e3, values.shape, values.sum()]))
"""
_OURS = "read_series(path).values"
_PANDAS = (
    "pandas.read_csv(path,  index_col='time', parse_dates=True, {}).to_numpy().copy(order='C')"
)
# What to change in the plain file, and what pandas must be told about it.
_DIALECTS = {
    "plain": (bytes.maketrans(b"", b""), ""),
    "decimal commas": (bytes.maketrans(b",.", b";,"), "sep=';', decimal=','"),
}


def table_bytes(rows: int, channels: int) -> bytes:
    random = np.random.default_rng(0)
    columns = {f"sensor {at}": random.normal(50, 10, rows).round(4) for at in range(channels)}
    time = np.datetime64("2025-01-01T00:00:00") + np.arange(rows)
    sink = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table({"time": time, **columns}), sink)
    return bytes(sink.getvalue())


def measure(call: str, path: Path) -> tuple[float, float, list[object]]:
    """Seconds, peak megabytes, and a fingerprint of the result."""
    command = [sys.executable, "-c", _MEASURE.format(call=call), str(path)]
    seconds, megabytes, *fingerprint = json.loads(subprocess.check_output(command))
    return seconds, megabytes, fingerprint


def main() -> None:
    parser = argparse.ArgumentParser(description="Time read_series against pandas.read_csv.")
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--channels", type=int, default=40)
    args = parser.parse_args()
    print("| File | Size | Ours | Per cell | Peak memory | pandas | Its peak | Speed-up |")
    print("|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for rows in (args.rows // 10, args.rows):
            plain = table_bytes(rows, args.channels)
            for dialect, (translation, keywords) in _DIALECTS.items():
                path.write_bytes(plain.translate(translation))
                ours, our_peak, result = measure(_OURS, path)
                theirs, their_peak, expected = measure(_PANDAS.format(keywords), path)
                if result != expected:
                    sys.exit(f"The results differ on {dialect}: {result} and {expected}.")
                print(
                    f"| {rows:,} × {args.channels}, {dialect} | {len(plain) / 1e6:.0f} MB "
                    f"| {ours:.2f} s | {ours / rows / args.channels * 1e9:.0f} ns "
                    f"| {our_peak:.0f} MB | {theirs:.2f} s | {their_peak:.0f} MB "
                    f"| {theirs / ours:.1f}× |"
                )


if __name__ == "__main__":
    main()
