"""`make FOLDER` writes stacks with tifffile.

`check FOLDER` opens pnp's copies: same/ as read, and large/ enlarged twice.
"""

import sys
from pathlib import Path

import numpy as np
import tifffile
from astropy.io import fits

STACK = np.arange(2 * 3 * 12 * 16).reshape(2, 3, 12, 16).astype("u2")
COLOURS = np.moveaxis(STACK % 256, 1, -1).astype("u1")
RED = np.outer([1, 0, 0], np.arange(256)).astype("u1")
IMAGEJ = dict(axes="TCYX", unit="um", finterval=0.5, mode="composite", LUTs=[RED] * 3, Ranges=(0.0, 900.0) * 3)
OME = dict(axes="ZCYX", PhysicalSizeX=0.065, PhysicalSizeY=130, PhysicalSizeYUnit="nm", PhysicalSizeZ=0.3)


def make(folder):
    tifffile.imwrite(folder / "imagej.tif", STACK, imagej=True, byteorder=">", resolution=(8, 4), metadata=IMAGEJ)
    tifffile.imwrite(folder / "ome.tif", STACK, ome=True, bigtiff=True, photometric="minisblack", metadata=OME)
    tifffile.imwrite(folder / "ome-rgb.tif", COLOURS, ome=True, photometric="rgb", metadata=dict(axes="TYXS"))
    tifffile.imwrite(folder / "shaped.tif", STACK.astype("f4"), photometric="minisblack", compression="zlib")
    tifffile.imwrite(folder / "plain.tif", COLOURS, photometric="rgb", metadata=None, resolution=(300, 300))
    channels = STACK.reshape(6, 12, 16)
    tifffile.imwrite(folder / "planar.tif", channels, photometric="minisblack", planarconfig="separate")
    interleaved = np.moveaxis(channels, 0, -1)
    tifffile.imwrite(folder / "contig.tif", interleaved, photometric="minisblack", planarconfig="contig")
    with tifffile.TiffWriter(folder / "thumbnail-first.tif") as tiff:
        tiff.write(COLOURS[0, ::4, ::4], subfiletype=1, photometric="rgb", metadata=None)
        tiff.write(STACK[0, 0], metadata=None)
    with tifffile.TiffWriter(folder / "thumbnail-above.tif") as tiff:
        tiff.write(COLOURS[0, ::4, ::4], subfiletype=1, subifds=1, photometric="rgb", metadata=None)
        tiff.write(STACK[0, 0], metadata=None)


def density(tiff, axis):
    pixels, length = tiff.pages[-1].aspage().tags[f"{axis}Resolution"].value
    return pixels / length


def check(folder):
    for path in folder.glob("*.tif"):
        same = tifffile.TiffFile(folder / "same" / path.name).series[0]
        if path.name.startswith("thumbnail"):
            np.testing.assert_array_equal(same.asarray(), STACK[0, 0])
            continue
        original = tifffile.TiffFile(path).series[0]
        assert (same.dtype, same.shape, same.axes) == (original.dtype, original.shape, original.axes), path.name
        np.testing.assert_allclose(same.asarray(), original.asarray(), 1e-6, err_msg=path.name)

    with tifffile.TiffFile(folder / "large/imagej.tif") as tiff:
        assert (tiff.series[0].axes, tiff.series[0].shape) == ("TCYX", (2, 3, 24, 32))
        assert (density(tiff, "X"), density(tiff, "Y")) == (16, 8)
        assert (tiff.imagej_metadata["unit"], tiff.imagej_metadata["finterval"]) == ("um", 0.5)
        assert tuple(tiff.imagej_metadata["Ranges"]) == IMAGEJ["Ranges"]
        np.testing.assert_array_equal(tiff.imagej_metadata["LUTs"][2], RED)

    with tifffile.TiffFile(folder / "large/ome.tif") as tiff:
        assert (tiff.series[0].axes, tiff.asarray().shape) == ("ZCYX", (2, 3, 24, 32))
        pixels = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]["Pixels"]
        assert [pixels[f"PhysicalSize{key}"] for key in ["X", "Y", "YUnit", "Z"]] == [0.0325, 65, "nm", 0.3]
        assert np.isclose(density(tiff, "Y"), 1e7 / 65)

    assert density(tifffile.TiffFile(folder / "large/plain.tif"), "X") == 600
    cube, header = fits.getdata(folder / "large/imagej.tif.fits", header=True)
    assert cube.shape == (2, 3, 24, 32)
    assert (header["CUNIT1"], header["CDELT1"], header["CDELT2"]) == ("um", 1 / 16, 1 / 8)
    np.testing.assert_array_equal(fits.getdata(folder / "same/plain.tif.fits"), STACK % 256)


{"make": make, "check": check}[sys.argv[1]](Path(sys.argv[2]))
