"""Meshes a swept and tapered wing between two planes of symmetry, in hexahedra that resolve a turbulent layer.

    wing_grid.py OUT.su2 REFINE

The span is along z. The grid has 122,880 cells, and REFINE multiplies their number in each direction.
"""
import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))
from verification.flow_meshes import BODY, karman_trefftz, stacked  # noqa: E402


def main(path: Path, refine: float) -> None:
    around, layers, along = (round(refine * count) for count in (96, 64, 20))
    section, span = karman_trefftz(around, layers, 5e-6 / refine, shift=0.048, tail=16), np.linspace(0, 1.5, along + 1)
    stacked(path, [z * np.tan(np.radians(30)) + (1 - 0.3 * z) * section for z in span], span, (*BODY, "side", "side"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
