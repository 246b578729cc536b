"""Steady flows that start from a uniform state with no numerical setting, each swept over a parameter.

`./dev bench cold-starts` runs them all, and test_flow_cold_start.py holds some to a number of iterations.
"""
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from support import ROOT
from verification.flow_meshes import (AEROFOIL, BODY, SPHERE, channel, gmsh, karman_trefftz, mapped, polar, stacked,
                                      stretched)


@dataclass(frozen=True)
class Sweep:
    case: dict
    mesh: Callable[[Path], Path] | None  # Writes the mesh into a folder, unless the case has its own.
    key: str
    values: tuple


def gas(physics, boundaries, **freestream):
    """`physics` may also be "turbulent". A boundary is its type or its table; those left out are a far field."""
    tables = {name: {"type": given} if isinstance(given, str) else given for name, given in boundaries.items()}
    model = {"physics": "navier-stokes", "gas": {"turbulence": "spalart-allmaras"}} if physics == "turbulent" \
        else {"physics": physics}
    return model | {"freestream": freestream, "boundary": {"default": {"type": "farfield"}} | tables}


def in_3d(case):
    return case | {"solver": {"tolerance": 1e-8}}


def on_wing(case):
    """Its span is along z."""
    return in_3d(case) | {"reference": {"lift_axis": "y"}}


def internal(physics, wall, total_pressure, **freestream):
    ends = {"inlet": {"type": "inlet", "total_pressure": total_pressure}, "outlet": "outlet"}
    return gas(physics, ends | {"wall": wall, "default": "symmetry"}, pressure=1e5, **freestream)


def meshed(geometry, **numbers):
    return lambda folder: gmsh(folder, geometry, **numbers)


def o_grid(*numbers, **shape):
    return lambda folder: mapped(folder / "aerofoil.su2", karman_trefftz(*numbers, **shape), BODY)


DUCT = ("inlet", "outlet", "wall", "axis")


def contraction(folder):
    """Half of a duct that narrows to a quarter."""
    x = np.linspace(0, 4, 45)
    share = np.clip((x - 0.8) / 2.2, 0, 1)
    return mapped(folder / "duct.su2", channel(x, 0.75 * share**2 * (3 - 2 * share), 1, stretched(32, 2e-4)), DUCT)


def bump(first):
    """A circular arc, a tenth as high as it is long, on the floor of a channel."""
    x = np.linspace(-1.5, 1.5, 61)
    floor = np.maximum(np.sqrt(np.maximum(1.3**2 - x**2, 0)) - 1.2, 0)
    return lambda folder: mapped(folder / "bump.su2", channel(x, floor, 1, stretched(32, first)), DUCT)


def corner(first):
    """A plate of unit length, and then a ramp of 12 degrees."""
    x = np.linspace(0, 1.8, 55)
    grid = channel(x, np.maximum(x - 1, 0) * np.tan(np.radians(12)), 0.9, stretched(36, first))
    return lambda folder: mapped(folder / "corner.su2", grid, ("farfield", "outlet", "wall", "farfield"))


def nose(folder, around=6):
    """The upper half of a plate of unit thickness with a round nose, which has only a few faces."""
    radii = 0.5 + stretched(40, 2e-4, 40)
    front, along = -polar(around, radii, 0.25).conj(), stretched(12, 0.2, 8)[1:]
    grid = np.concatenate([front, along[:, None] + 1j * radii])
    return mapped(folder / "nose.su2", grid, ("axis", "outlet", "wall", "farfield"))


def swept_wing(around, layers, first):
    """Tapered and swept by 30 degrees, between two planes of symmetry."""
    section, span = karman_trefftz(around, layers, first, shift=0.048, tail=16), np.linspace(0, 1.5, 6)
    sections = [z * np.tan(np.radians(30)) + (1 - 0.3 * z) * section for z in span]
    return lambda folder: stacked(folder / "wing.su2", sections, span, (*BODY, "side", "side"))


def hill(folder):
    """Half of a smooth hill on the floor of a channel."""
    x, span = np.linspace(-2, 3, 26), np.linspace(0, 1.5, 8)
    sections = [channel(x, 0.15 * np.exp(-2 * (x**2 + z**2)), 1.5, stretched(26, 1e-5)) for z in span]
    return stacked(folder / "hill.su2", sections, span, (*DUCT, "axis", "axis"))


NOZZLE = {"physics": "euler", "initial": {"p": 1e5, "T": 300},
          "boundary": {"inlet": {"type": "inlet", "total_pressure": 5e5}, "outlet": {"type": "outlet"},
                       "axis": {"type": "symmetry"}, "wall": {"type": "slip-wall"}}}
CAVITY = {"physics": "navier-stokes", "mesh": {"box": {"cells": [32, 32]}}, "gas": {"gas_constant": 1},
          "initial": {"rho": 1, "T": 100},
          "boundary": {"ymax": {"type": "wall", "velocity": [1, 0], "temperature": 100}, "default": {"type": "wall"}}}
NOSE = gas("turbulent", {"wall": "wall", "axis": "symmetry", "outlet": "outlet"}, reynolds=2e5, temperature=300)
RAMP = {"wall": "wall", "outlet": "transmissive"}
MACH, ALPHA, REYNOLDS = "freestream.mach", "freestream.alpha", "freestream.reynolds"

SWEEPS = {
    "aerofoil": Sweep(gas("euler", {"airfoil": "slip-wall"}, alpha=2), meshed(AEROFOIL, refine=0.4),
                      MACH, (0.01, 0.3, 0.7, 0.8, 0.85, 0.95, 1.2, 2)),
    "transonic-o-grid": Sweep(gas("euler", {"body": "slip-wall"}, mach=0.8), o_grid(96, 24, 8e-3), ALPHA, (0, 1.25, 3)),
    "bump": Sweep(internal("euler", "slip-wall", 1.2e5, mach=0.5), bump(0.02),
                  "boundary.inlet.total_pressure", (1.1e5, 1.3e5, 1.4e5)),
    "nozzle": Sweep(NOZZLE, meshed("nozzle", n=8, triangles=1), "boundary.outlet.pressure", (1e4, 3e5, 4e5)),
    "cylinder": Sweep(gas("euler", {"body": "slip-wall", "outlet": "transmissive"}), meshed("blunt", n=20),
                      MACH, (3, 8, 20)),
    "base": Sweep(gas("euler", {"body": "slip-wall", "axis": "symmetry"}), meshed("base", h=0.25), MACH, (2, 3)),
    "cavity": Sweep(CAVITY, None, "gas.viscosity", (1e-2, 1e-3, 3e-4)),
    "laminar-aerofoil": Sweep(gas("navier-stokes", {"body": "wall"}, mach=0.5, alpha=1), o_grid(64, 32, 1e-3),
                              REYNOLDS, (500, 5000)),
    "laminar-corner": Sweep(gas("navier-stokes", RAMP, reynolds=3e4), corner(5e-4), MACH, (2, 4, 6)),
    "turbulent-aerofoil": Sweep(gas("turbulent", {"body": "wall"}, mach=0.15, reynolds=6e6), o_grid(80, 40, 4e-6),
                                ALPHA, (0, 6, 9, 11, 13)),
    "stalled-aerofoil": Sweep(gas("turbulent", {"body": "wall"}, mach=0.15, reynolds=6e6),
                              o_grid(64, 40, 4e-6, shift=0.048, tail=16), ALPHA, (9, 11, 13)),
    "turbulent-triangles": Sweep(gas("turbulent", {"airfoil": "wall"}, alpha=2, reynolds=6e6),
                                 meshed("naca_layers", refine=0.45, first=5e-6), MACH, (0.15, 0.75)),
    "turbulent-transonic": Sweep(gas("turbulent", {"body": "wall"}, alpha=2, reynolds=6e6), o_grid(64, 40, 4e-6),
                                 MACH, (0.7, 0.75, 0.8)),
    "contraction": Sweep(internal("turbulent", "wall", 1.6e5, mach=0.1), contraction,
                         REYNOLDS, (5e4, 1e5, 2e5, 3e5, 5e5, 1e6)),
    "turbulent-bump": Sweep(internal("turbulent", "wall", 1.2e5, mach=0.5, reynolds=2e6), bump(1e-5),
                            "boundary.inlet.total_pressure", (1.2e5, 1.4e5)),
    "turbulent-corner": Sweep(gas("turbulent", RAMP, reynolds=5e6), corner(5e-6), MACH, (2, 3, 4, 5, 6)),
    "nose": Sweep(NOSE, nose, MACH, (0.3, 0.5, 0.7)),
    "sphere": Sweep(in_3d(gas("navier-stokes", {"sphere": "wall"}, reynolds=150)), meshed(SPHERE, refine=0.5),
                    MACH, (0.1, 0.9, 2)),
    "wing": Sweep(on_wing(gas("euler", {"body": "slip-wall", "side": "symmetry"}, alpha=3)), swept_wing(40, 14, 2e-2),
                  MACH, (0.5, 0.84)),
    "turbulent-wing": Sweep(on_wing(gas("turbulent", {"body": "wall", "side": "symmetry"}, alpha=3, reynolds=5e6)),
                            swept_wing(32, 28, 5e-6), MACH, (0.3, 0.84)),
    "hill": Sweep(in_3d(internal("turbulent", "wall", 1.03e5, mach=0.2)), hill, REYNOLDS, (5e5, 3e6)),
}


def varied(name, gas_keys, values, mesh=None):
    sweep = SWEEPS[name]
    return Sweep(sweep.case | {"gas": sweep.case["gas"] | gas_keys}, mesh or sweep.mesh, sweep.key, values)


SST, WALL_LAW = {"turbulence": "k-omega-sst"}, {"wall_functions": True}
SWEEPS |= {
    "sst-aerofoil": varied("turbulent-aerofoil", SST, (0, 6, 11, 13)),
    "sst-triangles": varied("turbulent-triangles", SST, (0.15, 0.75)),
    "sst-transonic": varied("turbulent-transonic", SST, (0.7, 0.8)),
    "sst-contraction": varied("contraction", SST, (2e5, 1e6)),
    "sst-bump": varied("turbulent-bump", SST, (1.2e5, 1.4e5)),
    "sst-corner": varied("turbulent-corner", SST, (2, 4, 6)),
    "sst-nose": varied("nose", SST, (0.3, 0.7)),
    "sst-wing": varied("turbulent-wing", SST, (0.3, 0.84)),
    "wall-law-aerofoil": varied("turbulent-aerofoil", WALL_LAW, (0, 9), o_grid(80, 28, 4e-4)),
    "wall-law-corner": varied("turbulent-corner", WALL_LAW, (2, 5), corner(5e-4)),
    "sst-wall-law-aerofoil": varied("turbulent-aerofoil", SST | WALL_LAW, (0, 9), o_grid(80, 28, 4e-4)),
    "sst-wall-law-bump": varied("turbulent-bump", SST | WALL_LAW, (1.2e5, 1.4e5), bump(1e-3)),
    "sst-wall-law-wing": varied("turbulent-wing", SST | WALL_LAW, (0.3, 0.84), swept_wing(32, 20, 5e-4)),
}


def liquid(boundaries, turbulence="none", **freestream):
    case = gas("incompressible", boundaries, speed=1, **freestream)
    return case | {"fluid": {"turbulence": turbulence}}


def shipped(name):
    return tomllib.loads((ROOT / "cases" / name / "case.toml").read_text())


def in_square(name, cells):
    return shipped(name) | {"mesh": {"box": {"cells": [cells, cells]}}}


def stored(*path):
    return lambda folder: ROOT.joinpath("cases", *path)


MODELS = ("spalart-allmaras", "k-omega-sst")
SWEEPS |= {
    "liquid-cavity": Sweep(in_square("lid-cavity", 64), None, "fluid.viscosity", (1e3, 1e-2, 1e-3, 1.25e-4)),
    "buoyant-cavity": Sweep(in_square("heated-cavity", 64), None, "fluid.expansion", (0.01, 1, 100)),
    "liquid-cylinder": Sweep(shipped("channel-cylinder"), stored("channel-cylinder", "channel.msh"),
                             "fluid.viscosity", (1e-3, 4e-4)),
    "liquid-sphere": Sweep(in_3d(liquid({"sphere": "wall"})), meshed(SPHERE, refine=0.5), REYNOLDS, (1, 150)),
    "liquid-aerofoil": Sweep(liquid({"body": "wall"}, MODELS[0], reynolds=6e6), o_grid(80, 40, 4e-6),
                             ALPHA, (0, 6, 13)),
    "liquid-sst-aerofoil": Sweep(liquid({"body": "wall"}, MODELS[1], reynolds=6e6), o_grid(80, 40, 4e-6),
                                 ALPHA, (0, 6, 11)),
    "liquid-sst-triangles": Sweep(liquid({"airfoil": "wall"}, MODELS[1], reynolds=6e6),
                                  meshed("naca_layers", refine=0.45, first=5e-4), ALPHA, (2, 8)),
    "liquid-step": Sweep(shipped("backward-step"), stored("backward-step", "step.msh"), REYNOLDS, (36e3, 1e6)),
    "liquid-sst-wing": Sweep(on_wing(liquid({"body": "wall", "side": "symmetry"}, MODELS[1], reynolds=5e6)),
                             swept_wing(32, 20, 5e-4), ALPHA, (3, 8)),
}
