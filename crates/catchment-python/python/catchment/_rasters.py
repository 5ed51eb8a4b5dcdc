"""The rasters of rasterio, rioxarray and NumPy as bands."""

import importlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catchment._arrays import array_of, reals
from catchment._data import Band, Crs
from catchment._errors import InputError, KeywordError
from catchment._optional import require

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


def is_transform(value: object) -> bool:
    return all(hasattr(value, letter) for letter in "abcdef")


def _coefficients(transform: Any) -> tuple[float, ...]:
    if is_transform(transform):
        return tuple(float(getattr(transform, letter)) for letter in "abcdef")
    numbers = reals(transform, "transform").ravel().tolist()
    if len(numbers) != 6 and numbers[6:] != [0, 0, 1]:
        raise InputError("transform= is an Affine, or its six numbers (a, b, c, d, e, f)")
    if numbers[2] == numbers[4] == 0 and numbers[1] != 0 and numbers[5] != 0:
        raise InputError("transform= seems to be in GDAL's order; give Affine.from_gdal(*transform)")
    return tuple(numbers[:6])


def _band_number(band: Any, count: int, keyword: str) -> int:
    if count == 1 and (band is None or keyword != "demand"):
        return 1
    if not isinstance(band, int | np.integer) or not 1 <= band <= count:
        raise InputError(f"{keyword}= has {count} band{'s' * (count != 1)}; choose one with band=, from 1")
    return int(band)


def of_array(raster: Raster, band: Any, keyword: str) -> Band:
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
        nodata=None if raster.nodata is None else float(reals(raster.nodata, "nodata").ravel()[0]),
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
    raster = Raster(values, dataset.transform, dataset.crs, dataset.nodatavals[number - 1])
    scale, offset = dataset.scales[number - 1], dataset.offsets[number - 1]
    return replace(of_array(raster, None, keyword), scale=scale, offset=offset, number=number)


def _placed(array: Any, keyword: str) -> Any:
    """Its transform. That which it was stored with holds only while it has not been cut or reordered."""
    x, y = array.rio.x_dim, array.rio.y_dim
    mapping = array.coords.get(array.rio.grid_mapping)
    stored = [] if mapping is None else [float(word) for word in mapping.attrs.get("GeoTransform", "").split()]
    if x not in array.coords or y not in array.coords:
        if array.rio.transform().is_identity:
            raise InputError(f"{keyword}= has no coordinates; give its array with transform=")
        return array.rio.transform()
    axes = []
    for name, known in [(x, stored[0:2]), (y, stored[3::2])]:
        centres = reals(array.coords[name], keyword)
        step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else np.nan
        options = [known, [centres[0] - known[1] / 2, known[1]]] if known and len(centres) else []
        options += [[centres[0] - step / 2, step]] if len(centres) > 1 else []
        pixels = np.arange(len(centres)) + 0.5
        fitting = (o for o in options if (abs(o[0] + o[1] * pixels - centres) <= _OFF_CENTRE * abs(o[1])).all())
        axis = next(fitting, None)
        if axis is None:
            raise InputError(f"{keyword}= needs two or more evenly spaced coordinates along {name!r}")
        axes.append(axis)
    (left, width), (top, height) = axes
    return Transform(width, 0.0, left, 0.0, height, top)


@dataclass(frozen=True)
class Transform:
    """As `affine.Affine`, whose package may not be installed."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float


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
        transform, crs, nodata = _placed(array, keyword), array.rio.crs, array.rio.nodata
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
