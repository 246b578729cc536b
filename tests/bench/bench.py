"""Times Facet's workloads as whole processes, each beside its peer if that is on PATH.

    ./dev bench [WORKLOAD]...

Meshes and results stay in build/bench.
"""
import json
import math
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import athena
import openfoam
from measure import Measurement, measure

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "bench"
FACET = ROOT / "build" / "bin" / "facet"
CUBE = "tests/bench/cube.geo"
DECAY = (1 - math.sqrt(1 + 0.8 / 1.3125)) / 0.2


@dataclass(frozen=True)
class Workload:
    case: str  # A folder of cases/, or the text of a case.
    settings: dict[str, object] = field(default_factory=dict)
    mesh: Callable[[], Path] | None = None
    ranks: int = 1
    scalar_twin: bool = False  # Also run the program that is built without packs.
    peers: dict[str, Callable[[Path], Measurement]] = field(default_factory=dict)  # By the program that they need.


def meshed(geometry: str, dimension: int, form: str = "msh41", **numbers: float) -> Path:
    path = WORK / ("-".join([Path(geometry).stem, form, *map(str, numbers.values())]) + ".msh")
    if not path.exists():
        options = [word for name, value in numbers.items() for word in ("-setnumber", name, value)]
        binary = ["-bin"] if form == "msh41" else []
        measure(["gmsh", f"-{dimension}", ROOT / geometry, *options, "-format", form, *binary, "-o", path], WORK)
    return path


def cube(physics: str, name: str, formula: str, exact: Callable[[openfoam.Position], float], table: str) -> Workload:
    case = (f'physics = "{physics}"\n{table}\nsolver.tolerance = 1e-8\nexact.{name} = "{formula}"\n'
            f'boundary.walls = {{ type = "fixed", value = "{formula}" }}\n')
    solver = "laplacianFoam" if physics == "heat" else "scalarTransportFoam"
    return Workload(case, mesh=lambda: meshed(CUBE, 3), peers={
        solver: lambda folder: openfoam.steady_scalar(folder, meshed(CUBE, 3, "msh22"), exact, solver)})


def aerofoil(refine: float, **settings: object) -> Workload:
    return Workload("naca0012", {"solver.tolerance": 1e-8, "boundary.farfield.vortex": False} | settings,
                    lambda: meshed("cases/naca0012/naca0012.geo", 2, refine=refine))


def layered(first: float, more: dict[str, object]) -> Workload:
    return Workload("naca0012", {"solver.tolerance": 1e-8, "physics": "navier-stokes", "boundary.airfoil.type": "wall",
                                 "boundary.farfield.vortex": False} | more,
                    lambda: meshed("tests/data/geometry/naca_layers.geo", 2, first=first))


WORKLOADS = {
    "blast": Workload("blast", peers={"rhoCentralFoam": openfoam.blast, "athena-blast": athena.blast}),
    "blast-2-ranks": Workload("blast", ranks=2),
    "blast-small": Workload("blast", {"mesh.box.cells": [30, 30, 30]}),
    "conduction": cube("heat", "T", "sin(3*x)*cos(4*y)*exp(5*(z - 1))",
                       lambda x: math.sin(3 * x[0]) * math.cos(4 * x[1]) * math.exp(5 * (x[2] - 1)),
                       "material.conductivity = 0.1"),
    "convection": cube("convection-diffusion", "phi", f"sin(2*x - 4*y)*exp({DECAY}*(x + y/2 + z/4))",
                       lambda x: math.sin(2 * x[0] - 4 * x[1]) * math.exp(DECAY * (x[0] + x[1] / 2 + x[2] / 4)),
                       "transport = { velocity = [1, 0.5, 0.25], diffusivity = 0.1 }"),
    "transonic": aerofoil(1),
    "transonic-large": aerofoil(3.25),
    "laminar": layered(1e-3, {"freestream": {"mach": 0.5, "reynolds": 5000}}),
    "turbulent": layered(5e-6, {"freestream": {"mach": 0.75, "alpha": 2, "reynolds": 6e6},
                                "gas.turbulence": "spalart-allmaras"}),
    "orszag-tang": Workload("orszag-tang", peers={"athena-orszag-tang": athena.orszag_tang}),
    "rarefied": Workload("rarefied-cavity", {"mesh.box.cells": [32, 32], "time.end": 0.25}, scalar_twin=True),
    "start-up": Workload("convection-1d"),
}


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def run(name: str, workload: Workload) -> None:
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    case = ROOT / "cases" / workload.case
    if "\n" in workload.case:
        case = folder / "case.toml"
        case.write_text(workload.case)
    settings = workload.settings | ({"mesh.file": str(workload.mesh())} if workload.mesh else {})
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={toml(value)}")]
    arguments = ["run", case, "--out", "results", "--quiet", "-j", workload.ranks, *flags]
    ours = measure([FACET, *arguments], folder)
    summary = json.loads((folder / "results" / "summary.json").read_text())
    cost = 1e9 * summary["seconds"]["solve"] / (summary["cells"] * max(1, summary["iterations"]))
    line = (f"{name:16}{summary['cells']:9}{summary['iterations']:7}{ours.seconds:9.2f}{ours.cpu_seconds:8.2f}"
            f"{cost:14.0f}{ours.megabytes:7.0f}")
    others = {peer: work(folder / peer) for peer, work in workload.peers.items() if shutil.which(peer)}
    if workload.scalar_twin:
        line += f"   {cost / summary['velocities']:.0f} ns a velocity"
        others["facet_scalar"] = measure([FACET.with_name("facet_scalar"), *arguments], folder)
    for other, theirs in others.items():
        line += f"   {theirs.seconds / ours.seconds:.1f}x {other} ({theirs.seconds:.2f} s, {theirs.megabytes:.0f} MB)"
    errors = [f"{name} has an L2 error of {error['l2']:.1e}" for name, error in summary.get("errors", {}).items()]
    print("; ".join([line, *errors]), flush=True)


def main(names: list[str]) -> None:
    if set(names) - set(WORKLOADS):
        sys.exit(f"{__doc__}\nWorkloads: {', '.join(WORKLOADS)}")
    WORK.mkdir(parents=True, exist_ok=True)
    print(f"{'workload':16}{'cells':>9}{'steps':>7}{'seconds':>9}{'CPU':>8}"
          f"{'ns/cell/step':>14}{'MB':>7}   speed beside the peer")
    for name in names or WORKLOADS:
        run(name, WORKLOADS[name])


if __name__ == "__main__":
    main(sys.argv[1:])
