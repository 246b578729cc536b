"""From a uniform state and with no numerical setting, each flow converges by ten orders.

Run with `-s` to print the table of docs/flow.md.
"""
import pytest

from support import ROOT, run
from verification.flow_meshes import AEROFOIL, SPHERE, gmsh


def body(name, wall, turbulence=None, **freestream):
    return {"physics": "euler" if wall == "slip-wall" else "navier-stokes", "freestream": freestream,
            "gas": {"turbulence": turbulence} if turbulence else {},
            "boundary": {name: {"type": wall}, "default": {"type": "farfield"}}}


def aerofoil(mach, alpha):
    return body("airfoil", "slip-wall", mach=mach, alpha=alpha), AEROFOIL, "refine", (0.4, 1, 2), {}


def viscous_aerofoil(first, turbulence=None, **freestream):
    case = body("airfoil", "wall", turbulence, **freestream)
    return case, "naca_layers", "refine", (0.45, 0.7, 1.2), {"first": first}


def with_boundaries(case, **types):
    return case | {"boundary": case["boundary"] | {name: {"type": kind} for name, kind in types.items()}}


NOZZLE = {"physics": "euler", "initial": {"p": 1e4, "T": 300},
          "boundary": {"inlet": {"type": "inlet", "total_pressure": 5e5}, "outlet": {"type": "outlet", "pressure": 1e4},
                       "axis": {"type": "symmetry"}, "wall": {"type": "slip-wall"}}}

# The case, its geometry, the number that refines it with its values, and any other numbers.
FLOWS = {f"aerofoil, Mach {mach}, {alpha} deg": aerofoil(mach, alpha)
         for mach, alpha in [(0.8, 1.25), (0.01, 5), (0.3, 10), (0.7, 4), (0.85, 1), (0.95, 0), (1.2, 7), (2, 10)]} | {
    "laminar aerofoil, Mach 0.5, Re 5000": viscous_aerofoil(1e-3, mach=0.5, reynolds=5000),
    "turbulent aerofoil, Mach 0.15, 10 deg": viscous_aerofoil(5e-6, "spalart-allmaras", mach=0.15, alpha=10,
                                                              reynolds=6e6),
    "turbulent aerofoil, Mach 0.75, 2 deg": viscous_aerofoil(5e-6, "spalart-allmaras", mach=0.75, alpha=2,
                                                             reynolds=6e6),
    "blunt base, Mach 3": (with_boundaries(body("body", "slip-wall", mach=3), axis="symmetry"), "base", "h",
                           (0.25, 0.12), {}),
    "cylinder, Mach 8": (with_boundaries(body("body", "slip-wall", mach=8), outlet="transmissive"), "blunt", "n",
                         (20, 50), {}),
    "cylinder, Mach 20": (with_boundaries(body("body", "slip-wall", mach=20), outlet="transmissive"), "blunt", "n",
                          (20, 50), {}),
    "nozzle from rest, ratio 50": (NOZZLE, "nozzle", "n", (8, 30), {"triangles": 1}),
    "sphere, Re 100": (body("sphere", "wall", mach=0.1, reynolds=100), SPHERE, "refine", (0.5, 1.3), {}),
    "sphere, Mach 2, Re 300": (body("sphere", "wall", mach=2, reynolds=300), SPHERE, "refine", (0.5, 1.3), {}),
}


def converge(folder, name, case, settings):
    result = run(folder, case, settings, timeout=3600)
    print(f"\n| {name} | {result['cells']} | {result['iterations']} | {result['residual']:.0e} |")
    assert result["residual"] <= 1e-10


@pytest.mark.parametrize("name, size", [pytest.param(name, size, marks=[pytest.mark.long] if i else [])
                                        for name, flow in FLOWS.items() for i, size in enumerate(flow[3])])
def test_flow_converges_from_a_cold_start(tmp_path, name, size):
    case, geometry, key, _, numbers = FLOWS[name]
    converge(tmp_path, name, case, {"mesh.file": gmsh(tmp_path, geometry, **{key: size}, **numbers)})


@pytest.mark.parametrize("cells", [24, pytest.param(128, marks=pytest.mark.long)])
def test_cavity_converges_from_rest(tmp_path, cells):
    converge(tmp_path, "cavity, Re 1000", ROOT / "cases" / "cavity", {"mesh.box.cells": [cells, cells]})
