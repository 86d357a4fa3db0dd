"""Writes the files beside it, with the PyTorch of Debian 12 (1.13). The tests only read them."""
import zipfile
from pathlib import Path

import numpy as np
import torch
from torch import nn

HERE = Path(__file__).parent


class Denoiser(nn.Module):
    """Its result depends on sigma, on evaluation mode and on the image's orientation."""

    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(4, 4, 3, padding=1), nn.BatchNorm2d(4), nn.GELU(), nn.Conv2d(4, 3, 3, padding=1)
        )

    def forward(self, x, sigma):
        level = sigma.view(-1, 1, 1, 1).expand_as(x[:, :1])
        return x - level * self.layers(torch.cat([x, level], 1))


class FloatSigma(nn.Module):
    def forward(self, x, sigma: float, halve: bool = False):
        return x.mul_(0.5 if halve else 1 - sigma)


class Faulty(nn.Module):
    """The image's width chooses the fault. At any other, it returns the image."""

    def forward(self, x):
        if x.size(3) == 17:
            raise ValueError("seventeen is too wide")
        if x.size(3) == 18:
            return x[:, :1]
        if x.size(3) == 19:
            return x * float("nan")
        return x


class Pair(nn.Module):
    def forward(self, x, steps: int):
        return torch.relu(x), steps


def dpir(denoiser, y, noise, steps):
    """Zhang et al. 2021 for plain denoising, where the data step is a weighted mean."""
    z = y
    for sigma, (turns, flip) in zip(np.geomspace(49, noise, steps), [(0, False), (1, True), (0, True), (3, False)]):
        weight = (sigma / noise) ** 2 / 0.23
        x = ((z + weight * y) / (1 + weight)).rot90(turns, (2, 3))
        z = denoiser(x.flip(2) if flip else x, torch.tensor([sigma / 255], dtype=torch.float32))
        z = (z.flip(2) if flip else z).rot90(-turns, (2, 3))
    return z


def save(name, image):
    np.save(HERE / name, image[0].permute(1, 2, 0).contiguous().numpy())


torch.manual_seed(0)
denoiser = torch.jit.script(Denoiser())
denoiser.save(str(HERE / "denoiser.pt"))
for name, module in [("float-sigma", FloatSigma()), ("faulty", Faulty()), ("pair", Pair())]:
    torch.jit.script(module).save(str(HERE / f"{name}.pt"))

# As if it called an operator of a library that pnp lacks.
with zipfile.ZipFile(HERE / "pair.pt") as source, zipfile.ZipFile(HERE / "foreign.pt", "w") as target:
    for part in source.namelist():
        content = source.read(part)
        target.writestr(part, content.replace(b"torch.relu", b"ops.vision.relu") if part.endswith(".py") else content)

with torch.no_grad():
    denoiser.eval()
    noisy = torch.rand(1, 3, 12, 16)
    save("noisy.npy", noisy)
    save("denoised.npy", denoiser(noisy, torch.tensor([25 / 255])))
    save("dpir.npy", dpir(denoiser, noisy, 25, 4))
