"""Meshes for the tests of gas flow: from the geometry in tests/data, or mapped from a grid."""
import subprocess

import numpy as np

from support import DATA, ROOT

AEROFOIL = ROOT / "cases" / "naca0012" / "naca0012.geo"
SPHERE = ROOT / "cases" / "sphere" / "sphere.geo"


def gmsh(folder, geometry, **numbers):
    """Meshes a .geo file, given by its path or by its name in tests/data/geometry."""
    source = DATA / "geometry" / f"{geometry}.geo" if isinstance(geometry, str) else geometry
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / ("-".join([source.stem, *map(str, numbers.values())]) + ".msh")
    options = [word for name, value in numbers.items() for word in ("-setnumber", name, str(value))]
    subprocess.run(["gmsh", "-3" if source == SPHERE else "-2", "-v", "1", source, *options, "-o", path], check=True)
    return path


def mapped(path, z, sides, triangles=False):
    """Writes the grid of complex points z[i, j] as an SU2 mesh.

    `sides` names the patches at the first and last i, then j. With None for the first two, the grid closes in i.
    With `triangles="mirrored"`, the diagonals are symmetric about the x axis.
    """
    index = np.arange(z.size).reshape(z.shape)
    if sides[0] is None:
        index[-1] = index[0]
    cells = []
    for i in range(z.shape[0] - 1):
        for j in range(z.shape[1] - 1):
            a, b, c, d = index[i, j], index[i + 1, j], index[i + 1, j + 1], index[i, j + 1]
            halves = [(5, a, b, c), (5, a, c, d)] if z[i, j].imag + z[i + 1, j].imag > 0 or triangles != "mirrored" \
                else [(5, a, b, d), (5, b, c, d)]
            cells += halves if triangles else [(9, a, b, c, d)]
    patches = {}
    for name, line in zip(sides, (index[0], index[-1], index[:, 0], index[:, -1])):
        if name:
            patches.setdefault(name, []).extend(f"3 {a} {b}" for a, b in zip(line, line[1:]))
    lines = ["NDIME= 2", f"NELEM= {len(cells)}", *(" ".join(map(str, cell)) for cell in cells), f"NPOIN= {z.size}",
             *(f"{point.real:.17g} {point.imag:.17g}" for point in z.ravel()), f"NMARK= {len(patches)}"]
    for name, faces in patches.items():
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(faces)}", *faces]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def polar(around, radii, turn=1.0):
    """Points on circles, over `turn` of a full turn from the x axis."""
    return np.outer(np.exp(2j * np.pi * turn * np.linspace(0, 1, around + 1)), radii)


def joukowski(around=64, layers=32):
    """An O-grid round a symmetric aerofoil of chord 4.03. In potential flow its lift is 4 pi 1.1 rho U^2 sin(alpha)."""
    circle = polar(around, 1.1 * np.geomspace(1, 60, layers + 1)) - 0.1
    return circle + 1 / circle


BODY = (None, None, "body", "farfield")
