"""Meshes, tables and readers for the tests of particles."""
from pathlib import Path

import numpy as np

from support import Run


def columns(result: Run) -> dict[str, np.ndarray]:
    return {name: np.array(values) for name, values in result.csv("particles.csv").items()}


def vectors(result: Run, prefix: str = "") -> np.ndarray:
    table = columns(result)
    return np.array([table[prefix + axis] for axis in "xyz" if prefix + axis in table]).T


def write_stars(folder: Path, positions, velocities, masses) -> dict:
    folder.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([positions, velocities, np.broadcast_to(masses, len(positions))])
    np.savetxt(folder / "stars.csv", rows, delimiter=",", header="x,y,z,U_x,U_y,U_z,mass")
    return {"file": "stars.csv"}


def periodic(cells: list[int], **box) -> dict:
    return {"box": {"cells": cells, **box}, "periodic": [[f"{a}min", f"{a}max"] for a in "xyz"[:len(cells)]]}


def cube(cells: int, half: float, dimension: int = 3, **box) -> dict:
    return {"box": {"cells": [cells] * dimension, "min": [-half] * dimension, "max": [half] * dimension, **box}}


def wrapped(distance: np.ndarray) -> np.ndarray:
    return (distance + 0.5) % 1 - 0.5
