"""`make FOLDER` writes photographs with Pillow. `check FOLDER` opens pnp's copies in large/, enlarged twice."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

MAKE, ORIENTATION, X_RESOLUTION, Y_RESOLUTION, UNIT, PHOTO, GPS = 271, 274, 282, 283, 296, 0x8769, 0x8825
ISO, MAKER_NOTE, WIDTH, HEIGHT = 0x8827, 0x927C, 0xA002, 0xA003
NOTE = b"A maker's note, with offsets into the block"


def make(folder):
    image = Image.fromarray(np.arange(12 * 16 * 3).reshape(12, 16, 3).astype("u1"))
    exif = Image.Exif()
    exif.update({MAKE: "Canon", ORIENTATION: 6, X_RESOLUTION: 300, Y_RESOLUTION: 150, UNIT: 2})
    exif[PHOTO] = {ISO: 800, MAKER_NOTE: NOTE, WIDTH: 16, HEIGHT: 12}
    exif[GPS] = {1: "N", 2: (52.0, 12.0, 30.0)}
    for name in ["exif.jpg", "exif.png", "exif.webp"]:
        image.save(folder / name, exif=exif.tobytes(), dpi=(300, 150))
    image.convert("CMYK").save(folder / "exif-cmyk.jpg", exif=exif.tobytes())


def check(folder):
    for source in folder.glob("exif*"):
        for extension in ["jpg", "png", "webp", "tif", "bmp"]:
            path = folder / "large" / f"{source.name}.{extension}"
            image = Image.open(path)
            assert image.size == (24, 32), path
            if extension in ["png", "tif", "bmp"] or (extension, image.mode) == ("jpg", "RGB"):
                np.testing.assert_allclose(np.array(image.info["dpi"], float), (300, 600), 1e-4, err_msg=str(path))
            if extension != "bmp":
                exif = image.getexif()
                assert [exif[tag] for tag in [MAKE, ORIENTATION, X_RESOLUTION, Y_RESOLUTION]] == ["Canon", 1, 300, 600]
                assert [exif.get_ifd(PHOTO)[tag] for tag in [ISO, WIDTH, HEIGHT]] == [800, 24, 32], path
                assert exif.get_ifd(GPS)[2] == (52, 12, 30), path
            image.load()

    def note_offset(path):
        return Image.open(path).info["exif"].index(NOTE)

    assert note_offset(folder / "large/exif.jpg.jpg") == note_offset(folder / "exif.jpg")


{"make": make, "check": check}[sys.argv[1]](Path(sys.argv[2]))
