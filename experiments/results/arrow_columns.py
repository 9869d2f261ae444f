"""Arrow columns made from their buffers. `pyarrow.array` would load pandas to look at its input."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def numbers(values: NDArray[Any], kind: Any = None) -> Any:
    """NaN becomes an empty cell."""
    kind, valid = kind or pa.from_numpy_dtype(values.dtype), None
    if values.dtype.kind == "f" and (is_empty := np.isnan(values)).any():
        valid = _bits(~is_empty)
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(kind, len(values), [valid, data])


def texts(names: Sequence[str]) -> Any:
    encoded = [name.encode() for name in names]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def coded_texts(codes: NDArray[Any], names: Sequence[str]) -> Any:
    return pa.DictionaryArray.from_arrays(numbers(codes.astype(np.int32)), texts(names))


def _bits(flags: NDArray[np.bool_]) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
