"""Holds each solve of a finished local sweep against its input and against its own best iterate.

Usage: python3 benchmarks/peaks.py OUTPUT_FOLDER
The exit code is 1 if a target is missed.
"""

import csv
import json
import sys
from pathlib import Path
from typing import NamedTuple

MOST_FALL = 0.1
LEAST_SHARE = 0.99


class Solve(NamedTuple):
    name: str
    gain: float
    fall: float


def read_scores(blob: Path) -> list[float]:
    """The PSNR of each iterate, from the header of a stored result."""
    with blob.open("rb") as file:
        header = json.loads(file.read(int.from_bytes(file.read(8), "little")))
    return [point["psnr"] for point in json.loads(header["__metadata__"]["pnp"])["trace"]]


def read_solves(folder: Path) -> list[Solve]:
    """A row does not name its stored result, so the two are matched by their final PSNR."""
    traces = [read_scores(blob) for blob in folder.glob(".pnp/blobs/results/*/*")]
    solves = []
    with (folder / "results.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            psnr = float(row["psnr"])
            trace = min(traces, key=lambda scores: abs(scores[-1] - psnr))
            name = f"{row['image']}, {row['kernel']}, scale {row['scale']}, noise {row['noise']}"
            solves.append(Solve(name, psnr - float(row["input_psnr"]), max(trace) - trace[-1]))
    return solves


def main(folder: Path) -> int:
    solves = read_solves(folder)
    print("The largest falls from a peak:")
    for solve in sorted(solves, key=lambda solve: -solve.fall)[:10]:
        print(f"  {solve.fall:.2f} dB: {solve.name}")
    print("The least gains:")
    for solve in sorted(solves, key=lambda solve: solve.gain)[:10]:
        print(f"  {solve.gain:.2f} dB: {solve.name}")
    share = sum(solve.fall <= MOST_FALL for solve in solves) / len(solves)
    print(f"{share:.2%} of {len(solves)} end within {MOST_FALL} dB of their peak (target {LEAST_SHARE:.0%}).")
    return 0 if share >= LEAST_SHARE and all(solve.gain >= 0 for solve in solves) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
