"""Rasters in memory, against the same pixels in a file."""

import numpy as np
import pytest
import rasterio
import rioxarray
from affine import Affine
from conftest import LAMBERT, TRANSFORM, write_raster
from rasterio.vrt import WarpedVRT

import catchment

SITES = [[152_000, 172_000], [160_000, 178_000]]


def travel(demand, **keywords):
    return catchment.evaluate(demand, SITES, **keywords).travel


def test_arrays_in_each_form(pixels):
    expected, masked = travel("pixels.tif"), np.ma.masked_less(pixels, 0)
    assert travel(pixels, transform=TRANSFORM, nodata=-1, crs=LAMBERT) == expected
    assert travel((masked[None], TRANSFORM)) == travel((masked, TRANSFORM[:6], LAMBERT)) == expected
    for dtype in ["u1", ">u2", "i8", "f2", "f4", "f8"]:
        values = np.asfortranarray(masked.data.astype(dtype))
        assert travel(catchment.Raster(np.ma.masked_array(values, masked.mask), TRANSFORM[:6], LAMBERT)) == expected
    # The same pixels, with rows for columns.
    assert travel(masked.T, transform=TRANSFORM @ Affine(0, 1, 0, 1, 0, 0)) == pytest.approx(expected)


def test_rioxarray_in_any_order_or_part(pixels):
    expected, array = travel("pixels.tif"), rioxarray.open_rasterio("pixels.tif")
    masked = rioxarray.open_rasterio("pixels.tif", masked=True)
    for same in [array, masked, masked.squeeze(), masked.transpose("x", "band", "y"), masked.to_dataset(name="a")]:
        assert travel(same) == expected
    assert travel(masked.sortby("y")) == pytest.approx(expected)
    assert travel(array[:, 2:, 6:]) == pytest.approx(travel("pixels.tif", region=(153e3, 170e3, 162e3, 179e3)))
    coarse = catchment.Raster(pixels[::2, ::2], Affine(1000, 0, 149_750, 0, -1000, 180_250), LAMBERT, -1)
    assert travel(array[:, ::2, ::2]) == pytest.approx(travel(coarse))
    assert catchment.solve(array, n=2).sites.crs.to_epsg() == 31370
    with pytest.raises(catchment.InputError, match="evenly spaced"):
        travel(array[:, [0, 1, 5]])


def test_a_part_of_a_rotated_raster_keeps_its_place(pixels):
    rotated = TRANSFORM @ Affine.rotation(20)
    with rasterio.open("pixels.tif", "r+") as file:
        file.transform = rotated
    expected = travel(pixels[2:, 3:], transform=rotated @ Affine.translation(3, 2), nodata=-1)
    assert travel(rioxarray.open_rasterio("pixels.tif")[:, 2:, 3:]) == pytest.approx(expected)


def test_bands_scales_and_masks(pixels):
    write_raster("two.tif", np.stack([pixels * 0, pixels]), nodata=-1)
    with rasterio.open("two.tif", "r+") as file:
        file.scales = (1, 2)
    expected = travel("two.tif", band=2)
    assert expected == pytest.approx(2 * travel("pixels.tif"))
    with rasterio.open("two.tif") as file:
        assert travel(file, band=2) == travel(rasterio.band(file, 2)) == expected
        with pytest.raises(catchment.InputError, match="2 bands; choose one with band="):
            travel(file)
        with pytest.raises(catchment.InputError, match="only band 2"):
            catchment.Request("solve", file, band=2).replace(band=1)
    with pytest.raises(catchment.InputError, match="closed"):
        travel(file)
    with rasterio.open("pixels.tif") as file, WarpedVRT(file) as warped:
        assert travel(warped) == pytest.approx(travel("pixels.tif"))


def test_bad_pixels_are_named_from_zero(pixels):
    with pytest.raises(catchment.InputError, match="demand: row 0, column 0: .*nodata=-1"):
        travel(pixels, transform=TRANSFORM)
    with pytest.raises(catchment.InputError, match="GDAL's order"):
        travel(pixels, transform=TRANSFORM.to_gdal())


def test_land_classes_with_speeds(homes):
    classes = catchment.Raster(np.ones((20, 20), "uint8"), TRANSFORM, LAMBERT)
    minutes = catchment.Raster(np.full((20, 20), 60 / 5000), TRANSFORM, LAMBERT)
    assert travel(homes, friction=classes, speeds={1: 5}) == pytest.approx(travel(homes, friction=minutes))
