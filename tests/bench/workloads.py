"""What the benchmark runs, and beside which peers."""
import math
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import athena
import openfoam
import openfoam_flows
import su2
from measure import Command, Measurement

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "bench"
CUBE = "tests/bench/cube.geo"
AEROFOIL = "cases/naca0012/naca0012.geo"
LAYERS = "tests/data/geometry/naca_layers.geo"
# `./dev` installs NumPy for the system's own Python.
PYTHON_WITH_NUMPY = shutil.which("python3", path="/usr/bin") or sys.executable
SIX_ORDERS: dict[str, object] = {"solver.tolerance": 1e-6}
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
    remark: Callable[[dict[str, Any]], str] | None = None  # On its summary, in place of the errors.
    needs_examples: bool = False  # Its mesh is one of OpenFOAM's, from the package openfoam-examples.
    is_long: bool = False  # It runs only when it is named.


def meshed(geometry: str, dimension: int, form: str = "msh41", **numbers: float) -> Path:
    path = WORK / ("-".join([Path(geometry).stem, form, *map(str, numbers.values())]) + "." + form[:3])
    if not path.exists():
        options = [word for name, value in numbers.items() for word in ("-setnumber", name, value)]
        binary = ["-bin"] if form == "msh41" else []
        Command(["gmsh", f"-{dimension}", ROOT / geometry, *options, "-format", form, *binary, "-o", path], WORK).run()
    return path


def wing_grid(refine: float) -> Path:
    path = WORK / f"wing-grid-{refine}.su2"
    if not path.exists():
        Command([PYTHON_WITH_NUMPY, "-B", ROOT / "tests" / "bench" / "wing_grid.py", path, refine], WORK).run()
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


def incompressible(case: str) -> str:
    return f'physics = "incompressible"\n{case}'


def lid_cavity(cells: list[int], reynolds: float, relaxation: float, iterations: int) -> Workload:
    lid = {"type": "wall", "velocity": [1, 0, 0][:len(cells)]}
    return Workload(incompressible('boundary.default.type = "wall"'),
                    {"mesh.box.cells": cells, "fluid.viscosity": 1 / reynolds, "boundary.ymax": lid} | SIX_ORDERS,
                    peers={"simpleFoam": lambda folder: openfoam_flows.lid_cavity(folder, cells, reynolds, relaxation,
                                                                                  iterations)})


def example(name: str, case: str, peer: Callable[[Path, Path], Measurement], **totals: str) -> Workload:
    """`totals` names the patch of each that is shown."""
    def mesh() -> Path:
        return openfoam_flows.meshed_example(WORK, name)

    def remark(summary: dict[str, Any]) -> str:
        found = summary["boundaries"]
        return ", ".join(f"{patch} {total} {found[patch][total]:.4g}" for total, patch in totals.items())

    return Workload(incompressible(case), SIX_ORDERS, mesh, peers={"simpleFoam": lambda folder: peer(folder, mesh())},
                    remark=remark, needs_examples=True)


def nusselt_number(summary: dict[str, Any]) -> str:
    return f"Nu {summary['boundaries']['xmax']['heat_flow'] * math.sqrt(0.71e6):.4g}"


def vortex_energy(summary: dict[str, Any]) -> str:
    """The error against a fluid at rest is the root of the mean square of the speed."""
    return openfoam_flows.energy_error(summary["errors"]["U"]["l2"] ** 2)


HEATED_CAVITY = Workload(case=incompressible("""
mesh.box.cells = [128, 128]
define.nu = "sqrt(0.71/1e6)"
fluid = { viscosity = "nu", conductivity = "nu/0.71", expansion = 1, reference_temperature = 0.5 }
gravity.acceleration = [0, -1]
boundary.xmin = { type = "wall", temperature = 1 }
boundary.xmax = { type = "wall", temperature = 0 }
boundary.default.type = "wall"
"""), settings=SIX_ORDERS, peers={"buoyantBoussinesqSimpleFoam": openfoam_flows.heated_cavity}, remark=nusselt_number)

TAYLOR_GREEN = Workload(incompressible("""
mesh.box = { cells = [64, 64, 64], max = ["2*pi", "2*pi", "2*pi"] }
mesh.periodic = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]]
fluid.viscosity = "1/1600"
initial.U = ["sin(x)*cos(y)*cos(z)", "-cos(x)*sin(y)*cos(z)", 0]
initial.p = "(cos(2*x) + cos(2*y))*(cos(2*z) + 2)/16"
exact.U = [0, 0, 0]
time.end = 1
"""), peers={"icoFoam": openfoam_flows.taylor_green}, remark=vortex_energy)

PITZ_DAILY = example("pitzDaily", """
fluid = { viscosity = 1e-5, turbulence = "k-omega-sst", wall_functions = true }
boundary.inlet = { type = "inlet", velocity = [10, 0], turbulence_intensity = 0.05, eddy_viscosity_ratio = 85 }
boundary.outlet.type = "outlet"
boundary.default.type = "wall"
""", openfoam_flows.pitz_daily, mean_pressure="inlet")

OPENFOAM_AEROFOIL = example("airFoil2D", """
fluid = { viscosity = 1e-5, turbulence = "spalart-allmaras", wall_functions = true }
freestream = { speed = "hypot(25.75, 3.62)", alpha = "atan(3.62/25.75)*180/pi", eddy_viscosity_ratio = 14000 }
reference = { length = 35.05, area = 35.05 }
boundary.walls.type = "wall"
boundary.default.type = "farfield"
""", openfoam_flows.aerofoil, cl="walls", cd="walls")

MOTORBIKE = example("motorBike", """
mesh.patches.bike = "z > 0.001 && z < 2 && abs(y) < 1 && x > -1 && x < 3"
fluid = { viscosity = 1.5e-5, turbulence = "k-omega-sst", wall_functions = true }
freestream = { speed = 20, turbulence_intensity = 0.02, eddy_viscosity_ratio = 9000 }
reference = { length = 1.42, area = 0.75 }
solver.settle = 5e-3
boundary.inlet = { type = "inlet", velocity = [20, 0, 0] }
boundary.outlet.type = "outlet"
boundary.lowerWall = { type = "wall", velocity = [20, 0, 0] }
boundary.upperWall.type = "slip-wall"
boundary.frontAndBack.type = "slip-wall"
boundary.default.type = "wall"
""", openfoam_flows.motorbike, cd="bike")

CONDUCTION = cube("heat", "T", "sin(3*x)*cos(4*y)*exp(5*(z - 1))",
                  lambda x: math.sin(3 * x[0]) * math.cos(4 * x[1]) * math.exp(5 * (x[2] - 1)),
                  "material.conductivity = 0.1")
TRANSONIC = flow(AEROFOIL, "airfoil", {"mach": 0.8, "alpha": 1.25}, refine=1)
LARGE = replace(TRANSONIC, peers={}, mesh=lambda: meshed(AEROFOIL, 2, refine=3.25))
SPHERE = Workload("sphere", {"solver.max_iterations": 5}, lambda: meshed("cases/sphere/sphere.geo", 3, refine=1.8),
                  is_cut_short=True)

WING = Workload("""
physics = "euler"
freestream = { mach = 0.84, alpha = 3 }
solver.tolerance = 1e-8
boundary = { wing.type = "slip-wall", symmetry.type = "symmetry", farfield.type = "farfield" }
""", mesh=lambda: meshed("tests/bench/wing.geo", 3, refine=1.1))

TURBULENT_WING = Workload("""
physics = "navier-stokes"
gas.turbulence = "spalart-allmaras"
freestream = { mach = 0.84, alpha = 3, reynolds = 5e6 }
solver.tolerance = 1e-8
boundary = { body.type = "wall", side.type = "symmetry", farfield.type = "farfield" }
""", mesh=lambda: wing_grid(1))

WORKLOADS = {
    "blast": Workload("blast", peers={"rhoCentralFoam": openfoam.blast, "athena-blast": athena.blast}),
    "blast-2-ranks": Workload("blast", ranks=2),
    "blast-distorted": Workload("blast", {"mesh.box.distort": 0.2}),
    "blast-tetrahedra": Workload("blast", {"mesh.box.cells": [35, 35, 35], "mesh.box.shape": "tet"}),
    "blast-small": Workload("blast", {"mesh.box.cells": [30, 30, 30]}),
    "conduction": CONDUCTION,
    "conduction-small": alone(CONDUCTION, 0.055),
    "conduction-million": alone(CONDUCTION, 0.0164),
    "conduction-10m": replace(CONDUCTION, peers={}, mesh=None, is_long=True, settings={
        "mesh.box": {"cells": [216, 216, 216], "distort": 0.2}}, case=CONDUCTION.case.replace(".walls", ".default")),
    "convection": cube("convection-diffusion", "phi", f"sin(2*x - 4*y)*exp({DECAY}*(x + y/2 + z/4))",
                       lambda x: math.sin(2 * x[0] - 4 * x[1]) * math.exp(DECAY * (x[0] + x[1] / 2 + x[2] / 4)),
                       "transport = { velocity = [1, 0.5, 0.25], diffusivity = 0.1 }"),
    "transonic": TRANSONIC,
    "transonic-8-ranks": replace(TRANSONIC, peers={}, ranks=8),
    "transonic-large": LARGE,
    "laminar": flow(LAYERS, "airfoil", {"mach": 0.5, "reynolds": 5000}, first=1e-3),
    "cylinder": flow("cases/vortex-shedding/cylinder.geo", "cylinder", {"mach": 0.1, "reynolds": 40}),
    "turbulent": flow(LAYERS, "airfoil", {"mach": 0.75, "alpha": 2, "reynolds": 6e6}, True, first=5e-6),
    "wing": WING,
    "turbulent-wing": TURBULENT_WING,
    "turbulent-million": replace(TURBULENT_WING, mesh=lambda: wing_grid(2.02), is_long=True),
    "sphere-newton": SPHERE,
    "sphere-lu-sgs": replace(SPHERE, settings=SPHERE.settings | {"solver.method": "lu-sgs"}),
    "orszag-tang": Workload("orszag-tang", peers={"athena-orszag-tang": athena.orszag_tang}),
    "rarefied": Workload("rarefied-cavity", {"mesh.box.cells": [32, 32], "time.end": 0.25}, scalar_twin=True),
    "lid-cavity": lid_cavity([128, 128], 1000, relaxation=0.98, iterations=900),
    "cubic-cavity": lid_cavity([48, 48, 48], 400, relaxation=0.95, iterations=240),
    "heated-cavity": HEATED_CAVITY,
    "taylor-green": TAYLOR_GREEN,
    "pitz-daily": PITZ_DAILY,
    "airfoil-2d": OPENFOAM_AEROFOIL,
    "motorbike": replace(MOTORBIKE, ranks=2, is_long=True),
    "start-up": Workload("convection-1d"),
}
