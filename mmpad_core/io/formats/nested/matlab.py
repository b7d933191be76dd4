"""Read a MATLAB file into a `Table`, whose columns are the variables of one length."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, listed
from mmpad_core.io import limits
from mmpad_core.io.formats.arrays import array_cells
from mmpad_core.io.formats.cell_grid import TRANSPOSED
from mmpad_core.io.formats.nested.mat_elements import Checker
from mmpad_core.io.formats.source import refusing_damage
from mmpad_core.io.names import is_time_name
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Table, choose_part

Arrays = dict[str, NDArray[Any]]

_LEVEL_5 = re.compile(rb"MATLAB 5\.0 MAT|[^\0]{4}.{120}(\0\x01IM|\x01\0MI)", re.S)
# Level 4 has no signature: a type, rows, columns, a flag, and the length of the name that follows.
_LITTLE = rb"[\0-\x34]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0"
_BIG = rb"\0\0[\x03\x04].{9}\0\0\0[\0\x01]\0\0\0[\x02-\x40]"
_LEVEL_4 = re.compile(rb"(%b|%b)[A-Za-z]\w*\0" % (_LITTLE, _BIG), re.S)
_DAYS_TO_1970 = 719_529
_OBJECTS = (
    "Tables, timetables, sparse arrays and other objects cannot be read: save plain vectors or "
    "matrices, or use writetable for a CSV file."
)


def is_matlab(data: bytes) -> bool:
    return bool(_LEVEL_5.match(data) or _LEVEL_4.match(data))


def read_matlab(data: bytes, options: ReadOptions) -> Table:
    variables, objects = _load_variables(data)
    arrays = {path: array for name in variables for path, array in _arrays(variables[name], name)}
    groups: dict[int, Arrays] = {}
    for path, array in arrays.items():
        if array.ndim == 2 and array.dtype.kind != "c" and max(array.shape) > 1:
            # MATLAB has no rule on whether time runs down or across, so the longer side is time.
            across = (array.shape[1] > len(array)) != (options.transpose and min(array.shape) > 1)
            array = array.T if across else array
            groups.setdefault(len(array), {})[path] = array
    groups = {n: g for n, g in groups.items() if any(a.dtype.kind != "U" for a in g.values())}
    if not groups:
        raise InputError(
            f"The MATLAB file holds no array of real numbers with one or two dimensions. {_OBJECTS}"
        )

    lengths = {next(iter(group)): length for length, group in groups.items()}
    sizes = {name: length for name, length in lengths.items() if length >= min(max(groups), 16)}
    wanted = next((next(iter(g)) for g in groups.values() if options.sheet in g), options.sheet)
    parts, notes = choose_part(sizes, wanted)
    group = groups[lengths[parts[0]]]
    width = sum(array.shape[1] for array in group.values())
    limits.check_shape(lengths[parts[0]], width, bytes_per_cell=18)
    if left := [path for path in arrays if path not in group and path not in parts]:
        notes.append(
            f"Left out {listed(left)}: of another length, complex, or of 3 or more dimensions."
        )
    if objects:
        notes.append(f"Left out {counted(objects, 'object')}. {_OBJECTS}")
    columns = [
        array_cells(c) for path, array in group.items() for c in _datenums_as_times(path, array).T
    ]
    notes = [TRANSPOSED] * options.transpose + notes
    return Table(_column_names(group), columns, sheets=parts, notes=tuple(notes))


def _datenums_as_times(path: str, array: NDArray[Any]) -> NDArray[Any]:
    """Return the array as times if it is named so and holds MATLAB's days, else unchanged."""
    if array.dtype.kind != "f" or not is_time_name(path.rpartition(".")[2]):
        return array
    days = array - _DAYS_TO_1970
    return np.rint(days * 86_400_000).astype("M8[ms]") if np.all(np.abs(days) < 50_000) else array


def _load_variables(data: bytes) -> tuple[dict[str, Any], int]:
    """Return the file's variables by name, and how many unreadable objects were dropped."""
    from scipy.io import loadmat

    limits.check_bytes(len(data), copies=4)
    checker = Checker(data)
    with refusing_damage("MATLAB file", Exception):  # SciPy raises all kinds
        data = checker.checked() if _LEVEL_5.match(data) else checker.checked_level_4()
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data)) if data else {}
    return {name: v for name, v in variables.items() if not name.startswith("__")}, checker.objects


def _arrays(node: Any, path: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield every array of numbers or text under `node`, in 2-D or more, with its dotted path."""
    if not isinstance(node, np.ndarray) or not node.size:
        return
    if node.dtype.names:
        for name in node.dtype.names:
            yield from _arrays(node[name], f"{path}.{name}")
    elif not node.dtype.hasobject:
        node = node.squeeze()
        if node.dtype.kind in "biufcU":
            yield path, node if node.ndim > 1 else node.reshape(-1, 1)
    elif node.size > 1 and all(np.size(c) == 1 and c.dtype.kind in "biufU" for c in node.flat):
        # One value in each cell, or in each record of a struct array.
        yield from _arrays(np.array([cell.item() for cell in node.flat]).reshape(node.shape), path)
    else:
        for number, cell in enumerate(node.flat, 1):
            yield from _arrays(cell, f"{path}({number})" if node.size > 1 else path)


def _column_names(group: Arrays) -> list[str] | None:
    """Return the columns' names without the struct that holds them all. A lone matrix has none."""
    paths = list(group)
    if len(paths) == 1 and group[paths[0]].shape[1] > 1:
        return None
    while all("." in path for path in paths) and len({p.partition(".")[0] for p in paths}) == 1:
        paths = [path.partition(".")[2] for path in paths]
    return [
        path if array.shape[1] == 1 else f"{path} {column}"
        for path, array in zip(paths, group.values(), strict=True)
        for column in range(1, array.shape[1] + 1)
    ]
