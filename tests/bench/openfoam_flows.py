"""Sets the benchmark's incompressible flows up for OpenFOAM.

A steady solver is run well past convergence, and is charged only for the time until its quantities stay near their
last values. Its relaxation factors are roughly tuned.
"""
import gzip
import itertools
import math
import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from measure import Command, Measurement
from openfoam import ENVIRONMENT, put, put_control, run, text_of, values
from openfoam_results import Field, dot, force_along, mean, patches

Entries = dict[str, object]
Quantities = dict[str, float]

EXAMPLES = Path("/usr/share/doc/openfoam-examples/examples")
LAUNCHER = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
MULTIGRID: Entries = {"solver": "GAMG", "smoother": "GaussSeidel"}
SWEEPS: Entries = {"solver": "smoothSolver", "smoother": "symGaussSeidel"}
STREAM = (25.75, 3.62, 0)  # Of airFoil2D.
VORTEX_ENERGY = 0.124515  # The mean kinetic energy of the Taylor-Green vortex at Re 1600 and t = 1.


def settled(case: Path, solver: list[object], iterations: int, interval: int, sample: Callable[[str], Quantities],
            band: float = 1e-3) -> Measurement:
    """`sample` reads the results of the iteration with the given name."""
    put_control(case, iterations, deltaT=1, writeControl="timeStep", writeInterval=interval)
    whole = Command(solver, case, ENVIRONMENT | LAUNCHER, log="log").run()
    elapsed = list(map(float, re.findall(r"ExecutionTime = (\S+)", (case / "log").read_text())))
    written = range(interval, iterations + 1, interval)
    history = {iteration: sample(str(iteration)) for iteration in written}
    for iteration in written[:-1]:
        for folder in [*case.glob(str(iteration)), *case.glob(f"processor*/{iteration}")]:
            shutil.rmtree(folder)
    ending = written[-max(len(written) // 5, 1):]
    final = dict(zip(history[iterations], mean([list(history[iteration].values()) for iteration in ending])))
    first = interval + max((iteration for iteration, found in history.items()
                            if not all(abs(found[name] / final[name] - 1) <= band for name in final)), default=0)
    if first > ending[0]:
        return Measurement(math.inf, math.inf, whole.megabytes)
    share = elapsed[first - 1] / elapsed[-1]
    remark = ", ".join([f"{first} iterations", *(f"{name} {value:.4g}" for name, value in final.items())])
    return Measurement(share * whole.seconds, share * whole.cpu_seconds, whole.megabytes, remark)


def put_box(case: Path, cells: list[int], side: float, is_periodic: bool, fluid: Entries) -> None:
    """A laminar flow by central differences, in a square or a cube whose patches are named as Facet's."""
    corners = list(itertools.product((0, 1), repeat=3))
    boundary: Entries = {}
    for axis, end in itertools.product(range(3), (0, 1)):
        name, opposite = ("xyz"[axis] + ("min", "max")[which] for which in (end, 1 - end))
        a, b, c, d = (i for i, corner in enumerate(corners) if corner[axis] == end)
        ring = (a, b, d, c) if (end == 0) == (axis != 1) else (a, c, d, b)
        kind = "cyclic" if is_periodic else "wall" if axis < len(cells) else "empty"
        boundary[name] = {"type": kind, "neighbourPatch": opposite, "faces": f"(({' '.join(map(str, ring))}))"}
    put(case, "system/blockMeshDict", {
        "scale": side, "vertices": "(" + " ".join(f"({x} {y} {z})" for x, y, z in corners) + ")",
        "blocks": f"(hex (0 4 6 2 1 5 7 3) ({' '.join(map(str, [*cells, 1][:3]))}) simpleGrading (1 1 1))",
        "boundary": f"({text_of(boundary)})"})
    schemes = {"ddt": "backward" if is_periodic else "steadyState", "grad": "Gauss linear", "div": "Gauss linear",
               "laplacian": "Gauss linear orthogonal", "interpolation": "linear", "snGrad": "orthogonal"}
    put(case, "system/fvSchemes", {f"{term}Schemes": {"default": scheme} for term, scheme in schemes.items()})
    put(case, "system/fvSolution", {})
    put(case, "constant/transportProperties", {"transportModel": "Newtonian", **fluid})
    put(case, "constant/turbulenceProperties", {"simulationType": "laminar"})
    put_control(case, 1, deltaT=1, writeControl="timeStep")
    run(case, "blockMesh")


def put_start(case: Path, name: str, inside: str, **conditions: Entries) -> None:
    """`conditions` are by patch or by kind of patch."""
    units = {"U": "0 1 -1 0", "T": "0 0 0 1", "alphat": "0 2 -1 0"}.get(name, "0 2 -2 0")
    constraints: Entries = {kind: {"type": kind} for kind in ("empty", "cyclic")}
    put(case, f"0/{name}", {"dimensions": f"[{units} 0 0 0]", "internalField": inside,
                            "boundaryField": constraints | conditions},
        "volVectorField" if name == "U" else "volScalarField")


def fixed(value: object, kind: str = "fixedValue") -> Entries:
    return {"type": kind, "value": f"uniform {value}"}


def put_simple(case: Path, relaxation: Entries) -> None:
    loosely = {"tolerance": 1e-12, "relTol": 0.1}
    put(case, "system/fvSolution", {"solvers": {'"p.*"': {**MULTIGRID, **loosely}, '"U|T"': {**SWEEPS, **loosely}},
                                    "SIMPLE": {"consistent": "yes", "pRefCell": 0, "pRefValue": 0},
                                    "relaxationFactors": relaxation})


def lid_cavity(case: Path, cells: list[int], reynolds: float, relaxation: float, iterations: int) -> Measurement:
    put_box(case, cells, 1, False, {"nu": 1 / reynolds})
    put_simple(case, {"equations": {"U": relaxation}})
    put_start(case, "U", "uniform (0 0 0)", wall={"type": "noSlip"}, ymax=fixed("(1 0 0)"))
    put_start(case, "p", "uniform 0", wall={"type": "zeroGradient"})
    n = cells[0]
    middle = (n // 2 - 1, n // 2)
    columns = [i + n * n * k for i in middle for k in (middle if len(cells) == 3 else [0])]

    def slowest_on_centre_line(time: str) -> Quantities:
        u = Field(case / time / "U").values()[::3]
        return {"u_min": min(sum(u[column + n * j] for column in columns) / len(columns) for j in range(n))}

    return settled(case, ["simpleFoam"], iterations, 10, slowest_on_centre_line)


def heated_cavity(case: Path, n: int = 128) -> Measurement:
    put_box(case, [n, n], 1, False, {"nu": math.sqrt(0.71e-6), "Pr": 0.71, "Prt": 1, "beta": 1, "TRef": 0.5})
    put_simple(case, {"fields": {"p_rgh": 0.6}, "equations": {"U": 0.6, "T": 0.997}})
    put(case, "constant/g", {"dimensions": "[0 1 -2 0 0 0 0]", "value": "(0 -1 0)"}, "uniformDimensionedVectorField")
    put(case, "constant/hRef", {"dimensions": "[0 1 0 0 0 0 0]", "value": 0.5}, "uniformDimensionedScalarField")
    put_start(case, "U", "uniform (0 0 0)", wall={"type": "noSlip"})
    put_start(case, "p_rgh", "uniform 0", wall=fixed(0, "fixedFluxPressure"))
    put_start(case, "alphat", "uniform 0", wall=fixed(0, "calculated"))
    put_start(case, "T", "uniform 0.5", wall={"type": "zeroGradient"}, xmin=fixed(1), xmax=fixed(0))

    def nusselt_numbers(time: str) -> Quantities:
        temperature = Field(case / time / "T").values()
        return {"Nu hot": 2 * (n - sum(temperature[::n])), "Nu cold": 2 * sum(temperature[n - 1::n])}

    return settled(case, ["buoyantBoussinesqSimpleFoam"], 500, 10, nusselt_numbers)


def energy_error(mean_square_speed: float) -> str:
    return f"energy {100 * (mean_square_speed / 2 / VORTEX_ENERGY - 1):+.3f} %"


def taylor_green(case: Path, n: int = 64, steps: int = 20) -> Measurement:
    put_box(case, [n] * 3, 2 * math.pi, True, {"nu": 1 / 1600})
    put(case, "system/fvSolution", {
        "solvers": {"p": MULTIGRID | {"tolerance": 1e-6, "relTol": 0.05},
                    "pFinal": MULTIGRID | {"tolerance": 1e-6, "relTol": 0},
                    "U": SWEEPS | {"tolerance": 1e-7, "relTol": 0}},
        "PISO": {"nCorrectors": 2, "pRefCell": 0, "pRefValue": 0}})
    centres = list(itertools.product([2 * math.pi * (i + 0.5) / n for i in range(n)], repeat=3))
    sin, cos = math.sin, math.cos
    velocities = " ".join(f"({sin(x) * cos(y) * cos(z)} {-cos(x) * sin(y) * cos(z)} 0)" for z, y, x in centres)
    put_start(case, "U", f"nonuniform List<vector> {n ** 3} ({velocities})")
    put_start(case, "p", values((cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16 for z, y, x in centres))
    put_control(case, 1, deltaT=1 / steps, writeControl="timeStep", writeInterval=steps)
    run(case, "foamFormatConvert", "-time", 0)
    timing = Command(["icoFoam"], case, ENVIRONMENT).measure()
    velocity = Field(case / "1" / "U").values()
    return replace(timing, remark=energy_error(dot(velocity, velocity) / n ** 3))


def copy_example(case: Path, name: str) -> None:
    """With no tolerance that would stop its iterations early, and no function objects."""
    shutil.copytree(EXAMPLES / "incompressible" / "simpleFoam" / name, case, dirs_exist_ok=True)
    for packed in list(case.rglob("*.gz")):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    put_control(case, 1, deltaT=1, writeControl="timeStep", writeFormat="ascii")
    solution = case / "system" / "fvSolution"
    solution.write_text(re.sub(r"(?<=tolerance)\s[^;]*", " 1e-12",
                               re.sub(r"residualControl\s*\{.*?\}", "", solution.read_text(), flags=re.S)))


def override(path: Path, entries: Entries) -> None:
    path.write_text(f"{path.read_text()}\n{text_of(entries)}\n")


def meshed_example(folder: Path, name: str) -> Path:
    """The example with its mesh, which is made once: motorBike's takes about five minutes."""
    case = folder / f"{name}-mesh"
    if (case / "meshed").exists():
        return case
    shutil.rmtree(case, ignore_errors=True)
    copy_example(case, name)
    if name != "airFoil2D":
        run(case, "blockMesh")
    if name == "motorBike":
        shutil.copy(EXAMPLES / "resources" / "geometry" / "motorBike.obj.gz", case / "constant" / "triSurface")
        run(case, "surfaceFeatureExtract")
        run(case, "snappyHexMesh", "-overwrite")
    (case / "meshed").touch()
    return case


def pitz_daily(case: Path, example: Path) -> Measurement:
    shutil.copytree(example, case)
    override(case / "constant" / "turbulenceProperties", {"RAS": {"RASModel": "kOmegaSST"}})
    found = patches(case, "inlet|lowerWall")
    inlet = found["inlet"]
    floor = sorted((face for face in found["lowerWall"] if 1e-6 < face.centre[0] < 0.28), key=lambda f: f.centre[0])

    def pressure_and_bubble(time: str) -> Quantities:
        p, u = Field(case / time / "p").values(), Field(case / time / "U").values()[::3]
        crossings = [(a.centre[0] * u[b.cell] - b.centre[0] * u[a.cell]) / (u[b.cell] - u[a.cell])
                     for a, b in zip(floor, floor[1:]) if u[a.cell] < 0 <= u[b.cell]]
        return {"inlet p": sum(p[face.cell] * face.area[0] for face in inlet) / sum(face.area[0] for face in inlet),
                "reattachment x": max(crossings, default=math.nan)}

    return settled(case, ["simpleFoam"], 1000, 20, pressure_and_bubble, 2e-3)  # It ends in a limit cycle above 0.1 %.


def aerofoil(case: Path, example: Path) -> Measurement:
    shutil.copytree(example, case)
    override(case / "system" / "fvSolution", {
        "SIMPLE": {"consistent": "yes"},
        "relaxationFactors": {"fields": {"p": 1}, "equations": {"U": 0.9, "nuTilda": 0.9}}})
    walls = patches(case, "walls")
    planform = sum(abs(face.area[1]) for face in walls["walls"]) / 2
    unit = 0.5 * math.hypot(*STREAM) ** 3 * planform

    def coefficients(time: str) -> Quantities:
        return {name: force_along(axis, walls, case / time, 1e-5) / unit
                for name, axis in (("cl", (-STREAM[1], STREAM[0], 0)), ("cd", STREAM))}

    return settled(case, ["simpleFoam"], 500, 10, coefficients)


def motorbike(case: Path, example: Path, iterations: int = 500) -> Measurement:
    """On two ranks, from a uniform stream: on this mesh, Debian's potentialFoam writes speeds of millions."""
    shutil.copytree(example, case, ignore=shutil.ignore_patterns("0"))
    (case / "0.orig").rename(case / "0")
    put(case, "system/decomposeParDict",
        {"numberOfSubdomains": 2, "method": "hierarchical", "coeffs": {"n": "(1 2 1)"}})
    run(case, "renumberMesh", "-overwrite")
    run(case, "decomposePar")
    parts = {folder: patches(folder, "motorBike.*") for folder in case.glob("processor*")}

    def drag(time: str) -> Quantities:
        force = sum(force_along((1, 0, 0), walls, folder / time, 1.5e-5) for folder, walls in parts.items())
        return {"cd": force / (0.5 * 20 ** 2 * 0.75)}

    return settled(case, ["mpirun", "-n", 2, "simpleFoam", "-parallel"], iterations, iterations // 25, drag, 1e-2)
