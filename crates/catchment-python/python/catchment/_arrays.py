"""Arrays of any type, order and stride, in the few types that the compiled module takes."""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from catchment._data import Column
from catchment._errors import InputError, KeywordError
from catchment._optional import is_instance

# A double holds every whole number below this.
EXACT_LIMIT = 2**53
_INT64_LIMIT = 2**63


def array_of(value: Any, keyword: str) -> NDArray[Any]:
    """The value as an array, which keeps any mask."""
    try:
        return np.asanyarray(value) if np.ma.isMaskedArray(value) else np.asarray(value)
    except (TypeError, ValueError) as error:
        raise KeywordError(f"{keyword}= is no array: {error}") from None


def reals(value: Any, keyword: str, dtype: DTypeLike = np.float64, *, copy: bool = True) -> NDArray[Any]:
    """In C order, with NaN for what is masked or None. Unless it has to be a `copy`, it may be the value itself."""
    array = array_of(value, keyword)
    if array.dtype.kind not in "biufO":
        kind = "text" if array.dtype.kind in "SUT" else array.dtype
        raise KeywordError(f"{keyword}= needs real numbers, not {kind}")
    try:
        # A number that is too large becomes infinite, and is refused as that.
        with np.errstate(over="ignore"):
            plain = np.asarray(np.ma.getdata(array))
            is_new = copy or np.ma.is_masked(array) or not plain.flags.aligned
            converted = plain.astype(dtype, order="C", copy=is_new)
    except (TypeError, ValueError, OverflowError) as error:
        raise KeywordError(f"{keyword}= needs real numbers: {error}") from None
    if np.ma.is_masked(array):
        converted[np.ma.getmaskarray(array)] = np.nan
    return converted


def text_of(value: Any) -> str:
    """A label or a cell as text, in which 2.0 is 2."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() else repr(float(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    # A lone surrogate has no UTF-8.
    return text if text.isascii() else text.encode(errors="replace").decode()


def _unwrapped(values: Any) -> NDArray[Any]:
    """A Series or an Index as an array, in which any of pandas' marks for a missing value is masked or None."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
        return array_of(values.to_numpy(), "")
    plain = getattr(values.dtype, "numpy_dtype", None)
    if plain is not None and plain.kind in "biuf":
        return np.ma.masked_array(values.to_numpy(dtype=plain, na_value=0), np.asarray(values.isna()))
    objects = np.array(values.astype(object), dtype=object)
    objects[np.asarray(values.isna())] = None
    return objects


def _are_numbers(objects: NDArray[Any]) -> bool:
    return all(
        item is None or (isinstance(item, Number) and not isinstance(item, complex | np.complexfloating))
        for item in objects
    )


def _keeps_digits(array: NDArray[Any], limit: int) -> bool:
    """Whether its whole numbers are below the limit. Larger ones are ids, whose digits all count."""
    if array.dtype.kind == "O":
        return all(abs(int(item)) < limit for item in array if isinstance(item, int | np.integer))
    known = np.ma.compressed(array)
    return array.dtype.kind not in "iu" or known.size == 0 or -limit < int(known.min()) <= int(known.max()) < limit


def column_of(name: str, values: Any, keyword: str) -> Column:
    """One value for each row, as numbers if that is what they are."""
    if is_instance(values, "pandas", "DataFrame") and values.shape[1] == 1:
        values = values.iloc[:, 0]
    is_series = is_instance(values, "pandas", "Series")
    array = _unwrapped(values) if is_series or is_instance(values, "pandas", "Index") else array_of(values, keyword)
    labels = values.index if is_series else None
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{keyword}= needs one value for each row, but has the shape {array.shape}")
    kind = array.dtype.kind
    is_whole = kind in "biu" or (kind == "O" and all(isinstance(item, int | np.integer) for item in array))
    if is_whole and not np.ma.is_masked(array) and _keeps_digits(array, _INT64_LIMIT):
        return Column(name, np.array(np.ma.getdata(array), dtype=np.int64), labels)
    if (kind in "biuf" or (kind == "O" and _are_numbers(array))) and _keeps_digits(array, EXACT_LIMIT):
        return Column(name, reals(array, keyword), labels)
    # A time's `tolist` may be a bare count of nanoseconds.
    items = (array.astype(str) if kind in "mM" else array).tolist()
    is_plain = set(map(type, items)) == {str} and all(map(str.isascii, items))
    return Column(name, items if is_plain else [text_of(item) for item in items], labels)
