"""The rasters of rasterio, rioxarray and NumPy as bands."""

import importlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catchment._arrays import array_of, reals
from catchment._data import Band, Crs, Reals
from catchment._errors import InputError, KeywordError
from catchment._optional import is_instance, require

# How far a coordinate may be from the centre of its pixel, in pixels. It allows for single precision.
_OFF_CENTRE = 0.01


@dataclass(frozen=True)
class Raster:
    """An array of pixels and where they are, for `demand` or `friction`.

    Attributes:
        values: Of shape (rows, columns) or (bands, rows, columns). NaN and what is masked are no data.
        transform: An `affine.Affine` or its six numbers (a, b, c, d, e, f), by which the corner of a pixel is at
            x = a·column + b·row + c and y = d·column + e·row + f.
        crs: The system of x and y.
        nodata: A further value that means no data.

    >>> import catchment
    >>> people = catchment.Raster([[0, 5], [0, 0]], (100, 0, 5000, 0, -100, 9000))
    >>> catchment.solve(people, n=1).positions.round().tolist()
    [[5150.0, 8950.0]]
    """

    values: ArrayLike
    transform: Any
    crs: Any = None
    nodata: float | None = None


def _is_affine(value: object) -> bool:
    return all(hasattr(value, letter) for letter in "abcdef")


def is_array_with_transform(value: object) -> bool:
    """Whether it is a tuple of the first fields of a Raster."""
    if not isinstance(value, tuple) or not 2 <= len(value) <= 4:
        return False
    return _is_affine(value[1]) or getattr(value[0], "ndim", 0) >= 2


def _coefficients(transform: Any) -> tuple[float, ...]:
    if _is_affine(transform):
        return tuple(float(getattr(transform, letter)) for letter in "abcdef")
    numbers = reals(transform, "transform").ravel().tolist()
    if len(numbers) != 6 and numbers[6:] != [0, 0, 1]:
        raise InputError("transform= is an Affine, or its six numbers (a, b, c, d, e, f)")
    if numbers[2] == numbers[4] == 0 and numbers[1] != 0 and numbers[5] != 0:
        raise InputError("transform= seems to be in GDAL's order; give Affine.from_gdal(*transform)")
    return tuple(numbers[:6])


def _one_number(value: Any, keyword: str) -> float:
    numbers = reals(value, keyword)
    if numbers.size != 1:
        raise InputError(f"{keyword}= takes one number")
    return float(numbers.item())


def _band_number(band: Any, count: int, keyword: str) -> int:
    if count == 1 and (band is None or keyword != "demand"):
        return 1
    if not isinstance(band, int | np.integer) or not 1 <= band <= count:
        noun = "band" if count == 1 else "bands"
        raise InputError(f"{keyword}= has {count} {noun}; choose one with band=, from 1")
    return int(band)


def is_dataset(value: object) -> bool:
    """Whether it is of rasterio, whose datasets have no public class in common."""
    return hasattr(value, "nodatavals") and hasattr(value, "read_masks")


def of_array(raster: Raster, band: Any, keyword: str) -> Band:
    if is_instance(raster.values, "xarray", "DataArray") or is_dataset(raster.values):
        raise InputError(f"{keyword}= says itself where its pixels are, so it takes no transform=")
    array = array_of(raster.values, keyword)
    if array.ndim not in (2, 3):
        raise InputError(f"{keyword}= needs the shape (rows, columns) or (bands, rows, columns), not {array.shape}")
    number = _band_number(band, len(array) if array.ndim == 3 else 1, keyword)
    values = array[number - 1] if array.ndim == 3 else array
    kind, size = array.dtype.kind, array.dtype.itemsize
    is_single = kind in "biuf" and np.can_cast(array.dtype, np.float32)
    # Under a mask, no data has been declared.
    may_hide_mark = kind in "iu" and size in (2, 4) and not np.ma.is_masked(array)
    return Band(
        values=reals(values, keyword, np.float32 if is_single else np.float64, copy=False),
        transform=_coefficients(raster.transform),
        crs=Crs.of(raster.crs, "crs"),
        nodata=None if raster.nodata is None else _one_number(raster.nodata, "nodata"),
        largest_integer=float(np.iinfo(array.dtype).max) if may_hide_mark else None,
        number=number,
    )


def of_dataset(dataset: Any, band: Any, keyword: str) -> Band:
    """An open dataset of rasterio."""
    if dataset.closed:
        raise InputError(f"{keyword}= is a dataset that has been closed; give it while it is open, or give its path")
    if dataset.transform.is_identity:
        raise InputError(f"{keyword}= does not say where its pixels are; give its array with transform=")
    of_data = [number for number, colour in enumerate(dataset.colorinterp, 1) if colour.name != "alpha"]
    number = of_data[0] if band is None and len(of_data) == 1 else _band_number(band, dataset.count, keyword)
    try:
        values = dataset.read(number, masked=True)
    except OSError as error:
        raise InputError(f"{keyword}= cannot be read: {error}") from error
    raster = Raster(values, dataset.transform, dataset.crs or None, dataset.nodatavals[number - 1])
    scale, offset = dataset.scales[number - 1], dataset.offsets[number - 1]
    return replace(of_array(raster, None, keyword), scale=scale, offset=offset, number=number)


def _axis(centres: Reals, stored: list[float], keyword: str) -> list[float]:
    """The edge of the first pixel and the step to the next. The stored two are more exact, if they still hold."""
    options = [stored, [centres[0] - stored[1] / 2, stored[1]]] if stored and len(centres) else []
    if len(centres) > 1:
        step = (centres[-1] - centres[0]) / (len(centres) - 1)
        options.append([centres[0] - step / 2, step])
    for edge, step in options:
        if (abs(edge + step * (np.arange(len(centres)) + 0.5) - centres) <= _OFF_CENTRE * abs(step)).all():
            return [edge, step]
    raise InputError(f"{keyword}= needs two or more evenly spaced coordinates along x and along y")


def _transform(array: Any, keyword: str) -> Any:
    """By its coordinates. The transform that it was stored with is stale once it has been cut or reordered."""
    x, y = array.rio.x_dim, array.rio.y_dim
    if x in array.coords and y in array.coords:
        mapping = array.coords.get(array.rio.grid_mapping)
        stored = [] if mapping is None else [float(word) for word in mapping.attrs.get("GeoTransform", "").split()]
        left, width = _axis(reals(array.coords[x], keyword), stored[0:2], keyword)
        top, height = _axis(reals(array.coords[y], keyword), stored[3::2], keyword)
        return width, 0, left, 0, height, top
    if "xc" in array.coords and "yc" in array.coords and min(array.rio.shape) > 1:
        # Those are the centres of rotated pixels.
        coefficients = []
        for centres in (array.coords[name].transpose(y, x).to_numpy() for name in ("xc", "yc")):
            across, down = centres[0, 1] - centres[0, 0], centres[1, 0] - centres[0, 0]
            coefficients += [across, down, centres[0, 0] - (across + down) / 2]
        return coefficients
    if array.rio.transform().is_identity:
        raise InputError(f"{keyword}= has no coordinates; give its array with transform=")
    return array.rio.transform()


def of_xarray(array: Any, band: Any, keyword: str) -> Band:
    """A DataArray, or a Dataset of one variable."""
    require("rioxarray", f"{keyword}= is an xarray, whose coordinates are read by rioxarray; install that")
    if hasattr(array, "data_vars"):
        names = [name for name, variable in array.data_vars.items() if variable.ndim > 1]
        if len(names) != 1:
            raise KeywordError(f"{keyword}= takes one variable of a Dataset, which has {names}")
        array = array[names[0]]
    try:
        axes = array.rio.y_dim, array.rio.x_dim
        transform, crs, nodata = _transform(array, keyword), array.rio.crs or None, array.rio.nodata
    except importlib.import_module("rioxarray.exceptions").RioXarrayError as error:
        raise InputError(f"{keyword}= is no raster: {error}") from None
    single = [name for name in array.dims if name not in axes and array.sizes[name] == 1]
    array = array.squeeze(single).transpose(..., *axes)
    number = _band_number(band, array.shape[0] if array.ndim == 3 else 1, keyword)
    # Only the one band is loaded.
    values = (array[number - 1] if array.ndim == 3 else array).to_numpy()
    scale, offset = float(array.attrs.get("scale_factor", 1)), float(array.attrs.get("add_offset", 0))
    found = of_array(Raster(values, transform, crs, nodata), None, keyword)
    return replace(found, scale=scale, offset=offset, number=number)
