"""How fast `read_series` is against pandas, and that its time and memory grow linearly.

    python benchmarks/reading.py [--rows 500000] [--channels 40] [--against CHECKOUT]

Each reading is a new process, so that its peak memory is its own. pandas is told the dialect and
the time column; the reader is told nothing. With --against, the peer is the reader in another
checkout, and the two take turns on the plain file.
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

_CHECKOUT, _TURNS = Path(__file__).parents[1], 5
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


def measure(call: str, path: Path, checkout: Path = _CHECKOUT) -> tuple[float, float, list[object]]:
    """Seconds, peak megabytes, and a fingerprint of the result."""
    command = [sys.executable, "-c", _MEASURE.format(call=call), str(path)]
    seconds, megabytes, *fingerprint = json.loads(subprocess.check_output(command, cwd=checkout))
    return seconds, megabytes, fingerprint


def compare(path: Path, checkout: Path) -> None:
    turns = [(measure(_OURS, path), measure(_OURS, path, checkout)) for _ in range(_TURNS)]
    if any(ours[2] != theirs[2] for ours, theirs in turns):
        sys.exit("The two readers differ.")
    ours, theirs = (min(turn[side][0] for turn in turns) for side in (0, 1))
    print(
        f"Best of {_TURNS}: {ours:.2f} s here, {theirs:.2f} s in {checkout}: {ours / theirs:.2f}×"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time read_series against pandas.read_csv.")
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--channels", type=int, default=40)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    args = parser.parse_args()
    if args.against:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "table.csv").write_bytes(table_bytes(args.rows, args.channels))
            return compare(Path(folder, "table.csv"), args.against)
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
