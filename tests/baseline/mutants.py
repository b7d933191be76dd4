"""Checks a file against mutated baselines: python -m tests.baseline.mutants COUNT."""

import base64
import json
import random
import sys
import warnings
import zlib
from collections import Counter
from pathlib import Path

import numpy as np

from mmpad_core import Baseline, InputError, check, read_series

EXAMPLE = Path(__file__).parent / "format_1"
EXAMPLES = {n: EXAMPLE.with_name(f"format_{n}") / "pump.baseline" for n in (1, 2)}
VALUES = (None, "x", [], {}, True, 0, -1, 3, 10**9, 1e-300, -1e300, 1e300, 9e14, float("nan"))


def unpacked(version):
    return json.loads(zlib.decompress(EXAMPLES[version].read_bytes().split(b"\n", 1)[1]))


def packed(text, version=2):
    return b"MMPAD baseline %d\n" % version + zlib.compress(text.encode(), 1)


def current():
    """Return the example's JSON as this release writes it."""
    made = Baseline.load(EXAMPLES[1]).with_examples(Baseline.load(EXAMPLES[2]).examples)
    return zlib.decompress(made.to_bytes().split(b"\n", 1)[1])


def places(value, field=""):
    """Each item's field, such as ".gauges.0.band", its container and its key."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            own = f"{field}.{key if isinstance(key, str) and ' ' not in key else 0}"
            yield own, value, key
            yield from places(value[key], own)


def mutants(count):
    """Every field is as likely as any other, however often it occurs."""
    rng, tree, fields = random.Random(0), json.loads(current()), {}
    for field, holder, key in places(tree):
        fields.setdefault(field, []).append((holder, key))
    pairs = [(field, value) for field in fields for value in VALUES]
    for field, value in rng.sample(pairs, min(count, len(pairs))):
        holder, key = rng.choice(fields[field])
        original, holder[key] = holder[key], value
        if key == "float64" and isinstance(value, int | float):
            numbers = np.frombuffer(base64.b64decode(original), "<f8").copy()
            numbers[:: rng.choice([1, 7])] = value
            holder[key] = base64.b64encode(numbers.tobytes()).decode()
        yield f"{field} = {value!r}", packed(json.dumps(tree))
        holder[key] = original
    yield "many lists", packed("[" + "[]," * 20_000_000 + "[]]")
    yield "deep lists", packed("[" * 100_000)
    stream = zlib.compressobj(1)
    yield (
        "a bomb",
        b"MMPAD baseline 1\n" + b"".join(stream.compress(bytes(2**20)) for _ in range(200)),
    )


def main(count):
    series, outcomes = read_series(EXAMPLE / "today.csv").stretch(100, 300), Counter()
    check(series, baseline=EXAMPLE / "pump.baseline")
    if sys.platform == "linux":
        import resource

        import psutil

        cap = psutil.Process().memory_info().data + 400 * 2**20
        resource.setrlimit(resource.RLIMIT_DATA, (cap, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    warnings.simplefilter("error", RuntimeWarning)
    for change, content in mutants(count):
        try:
            found = check(series, baseline=Baseline.load(content))
            json.dumps([found.record(), found.scores.tolist()], allow_nan=False)
            outcomes["answered"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes[f"{change}: {error!r}"] += 1
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(int(sys.argv[1]))
