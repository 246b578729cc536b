"""What the benchmark runs, and beside which peers."""
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import athena
import openfoam
import su2
from measure import Command, Measurement

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "bench"
CUBE = "tests/bench/cube.geo"
AEROFOIL = "cases/naca0012/naca0012.geo"
LAYERS = "tests/data/geometry/naca_layers.geo"
DECAY = (1 - math.sqrt(1 + 0.8 / 1.3125)) / 0.2


@dataclass(frozen=True)
class Workload:
    case: str  # A folder of cases/, or the text of a case.
    settings: dict[str, object] = field(default_factory=dict)
    mesh: Callable[[], Path] | None = None
    ranks: int = 1
    is_cut_short: bool = False  # It stops before it has converged.
    scalar_twin: bool = False  # Also run the program that is built without packs.
    peers: dict[str, Callable[[Path], Measurement]] = field(default_factory=dict)  # By the program that they need.


def meshed(geometry: str, dimension: int, form: str = "msh41", **numbers: float) -> Path:
    path = WORK / ("-".join([Path(geometry).stem, form, *map(str, numbers.values())]) + "." + form[:3])
    if not path.exists():
        options = [word for name, value in numbers.items() for word in ("-setnumber", name, value)]
        binary = ["-bin"] if form == "msh41" else []
        Command(["gmsh", f"-{dimension}", ROOT / geometry, *options, "-format", form, *binary, "-o", path], WORK).run()
    return path


def cube(physics: str, name: str, formula: str, exact: Callable[[openfoam.Position], float], table: str) -> Workload:
    case = (f'physics = "{physics}"\n{table}\nsolver.tolerance = 1e-8\nexact.{name} = "{formula}"\n'
            f'boundary.walls = {{ type = "fixed", value = "{formula}" }}\n')
    solver = "laplacianFoam" if physics == "heat" else "scalarTransportFoam"
    return Workload(case, mesh=lambda: meshed(CUBE, 3), peers={
        solver: lambda folder: openfoam.steady_scalar(folder, meshed(CUBE, 3, "msh22"), exact, solver)})


def flow(geometry: str, wall: str, stream: dict[str, float], is_turbulent: bool = False, **numbers: float) -> Workload:
    is_viscous = "reynolds" in stream
    case = (f'physics = "{"navier-stokes" if is_viscous else "euler"}"\nsolver.tolerance = 1e-{su2.ORDERS}\n'
            f'boundary.{wall}.type = "{"wall" if is_viscous else "slip-wall"}"\nboundary.farfield.type = "farfield"\n')
    settings: dict[str, object] = {"gas.turbulence": "spalart-allmaras"} if is_turbulent else {}
    return Workload(case, settings | {"freestream": stream}, lambda: meshed(geometry, 2, "msh41", **numbers), peers={
        "SU2_CFD": lambda folder: su2.steady_flow(folder, meshed(geometry, 2, "su2", **numbers), wall, stream,
                                                  is_turbulent)})


def alone(workload: Workload, cube_size: float) -> Workload:
    return replace(workload, peers={}, mesh=lambda: meshed(CUBE, 3, h=cube_size))


CONDUCTION = cube("heat", "T", "sin(3*x)*cos(4*y)*exp(5*(z - 1))",
                  lambda x: math.sin(3 * x[0]) * math.cos(4 * x[1]) * math.exp(5 * (x[2] - 1)),
                  "material.conductivity = 0.1")
TRANSONIC = flow(AEROFOIL, "airfoil", {"mach": 0.8, "alpha": 1.25}, refine=1)
LARGE = replace(TRANSONIC, peers={}, mesh=lambda: meshed(AEROFOIL, 2, refine=3.25))
SPHERE = Workload("sphere", {"solver.max_iterations": 5}, lambda: meshed("cases/sphere/sphere.geo", 3, refine=1.8),
                  is_cut_short=True)

WORKLOADS = {
    "blast": Workload("blast", peers={"rhoCentralFoam": openfoam.blast, "athena-blast": athena.blast}),
    "blast-2-ranks": Workload("blast", ranks=2),
    "blast-small": Workload("blast", {"mesh.box.cells": [30, 30, 30]}),
    "conduction": CONDUCTION,
    "conduction-small": alone(CONDUCTION, 0.055),
    "conduction-million": alone(CONDUCTION, 0.0164),
    "convection": cube("convection-diffusion", "phi", f"sin(2*x - 4*y)*exp({DECAY}*(x + y/2 + z/4))",
                       lambda x: math.sin(2 * x[0] - 4 * x[1]) * math.exp(DECAY * (x[0] + x[1] / 2 + x[2] / 4)),
                       "transport = { velocity = [1, 0.5, 0.25], diffusivity = 0.1 }"),
    "transonic": TRANSONIC,
    "transonic-8-ranks": replace(TRANSONIC, peers={}, ranks=8),
    "transonic-large": LARGE,
    "laminar": flow(LAYERS, "airfoil", {"mach": 0.5, "reynolds": 5000}, first=1e-3),
    "cylinder": flow("cases/vortex-shedding/cylinder.geo", "cylinder", {"mach": 0.1, "reynolds": 40}),
    "turbulent": flow(LAYERS, "airfoil", {"mach": 0.75, "alpha": 2, "reynolds": 6e6}, True, first=5e-6),
    "sphere-newton": SPHERE,
    "sphere-lu-sgs": replace(SPHERE, settings=SPHERE.settings | {"solver.method": "lu-sgs"}),
    "orszag-tang": Workload("orszag-tang", peers={"athena-orszag-tang": athena.orszag_tang}),
    "rarefied": Workload("rarefied-cavity", {"mesh.box.cells": [32, 32], "time.end": 0.25}, scalar_twin=True),
    "start-up": Workload("convection-1d"),
}
