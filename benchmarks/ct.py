"""CT from 30 noisy views that scikit-image made, against its iradon and SART. Usage: ct.py PNP DATA"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.data import shepp_logan_phantom
from skimage.transform import iradon, iradon_sart, radon, resize

SIDE = 128
VIEWS = 30
NOISE = 0.005
SART_ROUNDS = 4
DEGREES = np.arange(VIEWS) * 180 / VIEWS
OVER_IRADON = 6
OVER_SART = 2.5


def on_disk(image):
    rows, columns = np.indices((SIDE, SIDE)) - SIDE // 2
    return resize(image, (SIDE, SIDE), anti_aliasing=True) * (np.hypot(rows, columns) < SIDE // 2)


def sart(sinogram):
    image = None
    for _ in range(SART_ROUNDS):
        image = iradon_sart(sinogram, DEGREES, image=image)
    return image


def restore(pnp, sinogram):
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/in.npy", sinogram)
        flags = ["--operator", "ct", "--angles", str(VIEWS), "--threads", "1"]
        subprocess.run([pnp, "restore", f"{folder}/in.npy", *flags, "-o", f"{folder}/out.npy"], check=True, capture_output=True)
        return np.load(f"{folder}/out.npy")


def scores(pnp, truth, random):
    """PSNR of iradon, SART and pnp, each clipped to 0-1."""
    sinogram = radon(truth, DEGREES)
    sinogram += random.normal(0, NOISE * sinogram.max(), sinogram.shape)
    results = [iradon(sinogram, DEGREES), sart(sinogram), restore(pnp, sinogram)]
    return [-10 * np.log10(np.mean((result.clip(0, 1) - truth) ** 2)) for result in results]


def main(pnp, data):
    random = np.random.default_rng(0)
    slices = sorted(Path(data, "chest100").glob("*.png"))[9::10]
    groups = {
        "Shepp-Logan": [shepp_logan_phantom()],
        "Chest": [np.asarray(Image.open(path).convert("L")) / 255 for path in slices],
    }
    is_met = True
    for name, images in groups.items():
        plain, iterated, ours = np.mean([scores(pnp, on_disk(image), random) for image in images], axis=0)
        print(f"{name}: iradon {plain:.2f}, SART {iterated:.2f}, pnp {ours:.2f} dB")
        is_met &= ours >= max(plain + OVER_IRADON, iterated + OVER_SART)
    return 0 if is_met else 1


sys.exit(main(*sys.argv[1:]))
