"""Sets the benchmark's workloads up for OpenFOAM. Only the solver is timed, not meshing or conversion."""
import math
import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from measure import Command, Measurement

Position = Sequence[float]
ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam"}  # Debian's; the user's own setting comes first.


def run(case: Path, *command: object) -> None:
    Command(command, case, ENVIRONMENT).run()


def text_of(entries: dict[str, object]) -> str:
    return "\n".join(f"{key} {{\n{text_of(value)}\n}}" if isinstance(value, dict) else f"{key} {value};"
                     for key, value in entries.items())


def put(case: Path, name: str, entries: dict[str, object], kind: str = "dictionary") -> None:
    path = case / name
    path.parent.mkdir(parents=True, exist_ok=True)
    header = {"version": 2.0, "format": "ascii", "class": kind, "object": path.name}
    path.write_text(text_of({"FoamFile": header, **entries}) + "\n")


def put_field(case: Path, name: str, units: str, inside: str, walls: dict[str, object]) -> None:
    put(case, f"0/{name}", {"dimensions": f"[{units} 0 0 0]", "internalField": inside,
                            "boundaryField": {"walls": walls}},
        "volVectorField" if name == "U" else "volScalarField")


def put_control(case: Path, end: float, **more: object) -> None:
    put(case, "system/controlDict", {"startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": end,
                                     "writeInterval": end, "writeFormat": "binary", "writePrecision": 14, **more})


def put_schemes(case: Path, time: str, gradient: str, divergence: str, interpolation: dict[str, str]) -> None:
    defaults = {"ddt": time, "grad": gradient, "div": divergence, "laplacian": "Gauss linear corrected",
                "snGrad": "corrected"}
    put(case, "system/fvSchemes", {"fluxScheme": "Kurganov",
                                   "interpolationSchemes": {"default": "linear", **interpolation},
                                   **{f"{term}Schemes": {"default": scheme} for term, scheme in defaults.items()}})


def values(numbers: Iterable[float]) -> str:
    words = [repr(number) for number in numbers]
    return f"nonuniform List<scalar> {len(words)} ({' '.join(words)})"


def blast(case: Path, n: int = 64) -> Measurement:
    corners = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    put(case, "system/blockMeshDict", {"vertices": f"({corners})", "boundary": "()",
                                       "blocks": f"(hex (0 1 2 3 4 5 6 7) ({n} {n} {n}) simpleGrading (1 1 1))",
                                       "defaultPatch": {"name": "walls", "type": "wall"}})
    put_control(case, 0.15, deltaT=0.05 / n, adjustTimeStep="yes", maxCo=0.45, writeControl="adjustableRunTime")
    put_schemes(case, "Euler", "Gauss linear", "Gauss linear",
                {"reconstruct(rho)": "vanLeer", "reconstruct(T)": "vanLeer", "reconstruct(U)": "vanLeerV"})
    put(case, "system/fvSolution", {"solvers": {'"rho.*"': {"solver": "diagonal"}}})
    put(case, "constant/turbulenceProperties", {"simulationType": "laminar"})
    put(case, "constant/thermophysicalProperties", {
        "thermoType": {"type": "hePsiThermo", "mixture": "pureMixture", "specie": "specie", "transport": "const",
                       "thermo": "hConst", "equationOfState": "perfectGas", "energy": "sensibleInternalEnergy"},
        "mixture": {"specie": {"molWeight": 8314.46}, "thermodynamics": {"Cp": 3.5, "Hf": 0},
                    "transport": {"mu": 0, "Pr": 1}}})
    run(case, "blockMesh")
    squares = [((i + 0.5) / n - 0.5) ** 2 for i in range(n)]
    in_ball = [a + b + c < 0.04 for a in squares for b in squares for c in squares]
    put_field(case, "p", "1 -1 -2 0", values(1 if inner else 0.1 for inner in in_ball), {"type": "zeroGradient"})
    put_field(case, "T", "0 0 0 1", values(1 if inner else 0.8 for inner in in_ball), {"type": "zeroGradient"})
    put_field(case, "U", "0 1 -1 0", "uniform (0 0 0)", {"type": "slip"})
    return Command(["rhoCentralFoam"], case, ENVIRONMENT).measure()


class Tetrahedra:
    """A text mesh of tetrahedra that has one patch."""

    def __init__(self, mesh: Path) -> None:
        def rows(name: str, pattern: str) -> list[tuple[str, ...]]:
            text = (mesh / name).read_text()
            return [row.groups() for row in re.finditer(pattern, text[text.index("\n(\n"):], re.M)]

        self.points = [list(map(float, row)) for row in rows("points", r"^\((\S+) (\S+) (\S+)\)$")]
        faces = [list(map(int, row)) for row in rows("faces", r"^3\((\d+) (\d+) (\d+)\)$")]
        owners, neighbours = ([int(row[0]) for row in rows(name, r"^(\d+)$")] for name in ("owner", "neighbour"))
        self.walls = faces[len(neighbours):]
        self.cells: list[set[int]] = [set() for _ in range(max(owners + neighbours) + 1)]
        for side in (owners, neighbours):
            for cell, face in zip(side, faces):
                self.cells[cell].update(face)

    def centre(self, corners: Iterable[int]) -> Position:
        return [sum(along) / len(along) for along in zip(*(self.points[corner] for corner in corners))]

    def volume(self, corners: Iterable[int]) -> float:
        first, *others = (self.points[corner] for corner in corners)
        a, b, c = ([x - y for x, y in zip(point, first)] for point in others)
        return abs(sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))) / 6

    def l2_error(self, field: Path, exact: Callable[[Position], float]) -> float:
        """Of a binary field in a domain of unit volume."""
        data = field.read_bytes()
        start = data.index(b"(", data.index(b"internalField")) + 1
        found = array("d", data[start:start + 8 * len(self.cells)])
        return math.sqrt(sum(self.volume(cell) * (value - exact(self.centre(cell))) ** 2
                             for cell, value in zip(self.cells, found)))


def steady_scalar(case: Path, mesh: Path, exact: Callable[[Position], float], solver: str) -> Measurement:
    """`mesh` is in Gmsh's format 2.2, with the one patch `walls`."""
    put_control(case, 500, deltaT=1, writeControl="timeStep", writeFormat="ascii")
    put_schemes(case, "steadyState", "leastSquares", "Gauss linearUpwind grad(T)", {})
    put(case, "system/fvSolution", {
        "solvers": {"T": {"solver": "GAMG", "smoother": "GaussSeidel", "tolerance": 1e-12, "relTol": 0.3}},
        "SIMPLE": {"residualControl": {"T": 1e-8}}})
    put(case, "constant/transportProperties", {"DT": 0.1})
    run(case, "gmshToFoam", mesh)
    run(case, "renumberMesh", "-overwrite")
    cells = Tetrahedra(case / "constant" / "polyMesh")
    centres = map(cells.centre, cells.walls)
    put_field(case, "T", "0 0 0 1", "uniform 0", {"type": "fixedValue", "value": values(map(exact, centres))})
    velocity = "uniform (1 0.5 0.25)"
    put_field(case, "U", "0 1 -1 0", velocity, {"type": "fixedValue", "value": velocity})
    put_control(case, 500, deltaT=1, writeControl="timeStep")
    run(case, "foamFormatConvert", "-constant", "-time", 0)
    timing = Command([solver], case, ENVIRONMENT).measure()
    last = max(case.glob("[0-9]*"), key=lambda folder: int(folder.name))
    return replace(timing, remark=f"L2 error {cells.l2_error(last / 'T', exact):.1e}")
