"""Convert tables and columns of Polars, PyArrow and other Arrow libraries to pandas."""

from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import listed


def is_arrow(data: Any) -> bool:
    """Return whether this is Arrow data. pandas' own is not, as it would lose its index."""
    marks = ("__arrow_c_stream__", "collect_schema")  # the second: a query that has not been run
    return any(hasattr(type(data), mark) for mark in marks) and not hasattr(data, "iloc")


def as_pandas(data: Any, what: str) -> Any:
    """Return Arrow data as a pandas object, indexed by its column of times if it has one."""
    import pyarrow as pa

    if not hasattr(type(data), "__arrow_c_stream__"):
        raise InputError(f"{what} is a query that has not been run. Call collect() on it first.")
    try:
        table = data if isinstance(data, pa.Table) else pa.chunked_array(data)
        if isinstance(table, pa.ChunkedArray):
            if not pa.types.is_struct(table.type):
                return table.to_pandas().rename(getattr(data, "name", None) or None)
            table = pa.table(table.flatten(), names=[field.name for field in table.type])
        frame = table.to_pandas(date_as_object=False)
    except pa.ArrowException as error:
        raise InputError(f"{what} could not be read ({error}). Pass numbers and times.") from None
    times = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    if len(times) > 1:
        raise InputError(f"{what} has times in {listed(times)}. Keep one of those columns.")
    if times and frame[times[0]].hasnans:
        raise InputError(f"{what} lacks times in {listed(times)}. Drop those rows, or the column.")
    return frame.set_index(times) if times else frame
