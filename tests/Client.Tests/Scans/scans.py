"""Makes scans with NumPy and scikit-image in the current folder, and judges pnp's results of them."""

import sys

import numpy as np
from PIL import Image
from skimage.data import shepp_logan_phantom
from skimage.transform import iradon, radon, resize

SIDE = 64
UNIT = 3e-4
DEGREES = np.arange(20) * 8.5 + 3
PHANTOM = resize(shepp_logan_phantom(), (SIDE, SIDE), anti_aliasing=True)
ROWS, COLUMNS = np.indices((SIDE, SIDE)) / SIDE
WITH_PHASE = PHANTOM * np.exp(1j * (ROWS + 2 * COLUMNS))


def k_space(image):
    return np.fft.fftshift(np.fft.fft2(image, norm="ortho"), axes=(-2, -1))


def zero_filled(values):
    return np.fft.ifft2(np.fft.ifftshift(values, axes=(-2, -1)), norm="ortho")


def psnr(image, truth):
    return -10 * np.log10(np.mean(np.abs(image - truth) ** 2))


def make():
    random = np.random.default_rng(1)
    sampled = random.random((SIDE, SIDE)) * np.hypot(ROWS - 0.5, COLUMNS - 0.5) < 0.12
    Image.fromarray(sampled).save("sampling.png")
    Image.fromarray(np.uint8(PHANTOM * 255)).save("phantom.png")
    np.save("real.npy", np.asfortranarray(k_space(PHANTOM * UNIT) * sampled))

    coils = np.stack([(1 - 0.8 * COLUMNS) * np.exp(1j * ROWS), 0.2 + 0.7 * COLUMNS + 0j])
    np.save("coils.npy", coils.astype(">c8"))
    np.save("two.npy", (k_space(coils * WITH_PHASE) * sampled).astype(np.complex64))

    sinogram = radon(PHANTOM * UNIT, DEGREES)
    np.save("sinogram.npy", sinogram + random.normal(0, 0.005 * sinogram.max(), sinogram.shape))
    np.savetxt("angles.txt", DEGREES, header="degrees")


def check():
    coils = np.load("coils.npy")
    combined = (coils.conj() * zero_filled(np.load("two.npy"))).sum(0) / (np.abs(coils) ** 2).sum(0)
    cases = [
        ("real", PHANTOM, UNIT, zero_filled(np.load("real.npy")).real),
        ("two", WITH_PHASE, 1, combined),
        ("sinogram", PHANTOM, UNIT, iradon(np.load("sinogram.npy"), DEGREES)),
    ]
    for name, truth, unit, plain in cases:
        result = np.load(f"{name}-out.npy")
        assert result.shape == truth.shape and np.iscomplexobj(result) == np.iscomplexobj(truth), name
        gain = psnr(result / unit, truth) - psnr(plain / unit, truth)
        assert gain > 5, (name, gain)


{"make": make, "check": check}[sys.argv[1]]()
