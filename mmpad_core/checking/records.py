"""Turns dataclasses into JSON's types and back, and holds what comes back to the annotations."""

import base64
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from mmpad_core.data.types import Floats

_LARGEST_COUNT = 2**40


def plain(value: Any) -> Any:
    """Return a dataclass as dictionaries, lists and numbers, with its arrays in Base64."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.astype("<f8").tobytes()).decode()
        return {"shape": value.shape, "float64": data}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def typed(kind: Any, value: Any) -> Any:
    """Return the `kind` of which `plain` made this value, or raise if it is no such value."""
    origin, inner = get_origin(kind), get_args(kind)
    if kind == Floats:
        data = np.frombuffer(base64.b64decode(value["float64"], validate=True), "<f8")
        return data.reshape(typed(tuple[int, ...], value["shape"])).astype(np.float64)
    if origin is UnionType:
        return None if value is None else typed(inner[0], value)
    if origin is tuple:
        require(isinstance(value, list))
        kinds = inner[:1] * len(value) if inner[-1] is ... else inner
        return tuple(typed(one, item) for one, item in zip(kinds, value, strict=True))
    if origin is Mapping:
        require(isinstance(value, dict))
        return {key: typed(inner[1], item) for key, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        require(isinstance(value, dict))  # a field with a default may be newer than the file
        return kind(
            **{name: typed(h, value[name]) for name, h in _hints(kind).items() if name in value}
        )
    if kind is float:
        require(type(value) in (int, float) and math.isfinite(value))
        return float(value)
    require(type(value) is kind and (kind is not int or abs(value) < _LARGEST_COUNT))
    return value


def require(condition: object) -> None:
    """Raise `ValueError` unless the condition holds."""
    if not condition:
        raise ValueError("out of range")


_hints = cache(get_type_hints)
