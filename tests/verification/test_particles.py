"""Particles that have mass, against exact solutions."""
import math
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, Run, read_vtk, run
from verification.particle_cases import columns, cube, periodic, vectors, wrapped, write_stars

OPEN = {"default": {"type": "open"}}
ISOLATED = {"constant": 1, "boundary": "multipole"}


def cold_sheet(mesh: dict, lattice: list[int]) -> dict:
    """With 4 pi G rho = 1, until the density has doubled."""
    return {"physics": "n-body", "mesh": mesh, "gravity": {"constant": "1/(4*pi)"}, "time": {"end": math.acosh(5)},
            "particles": {"lattice": lattice, "density": 1,
                          "displacement": ["-0.1*sin(2*pi*x)/(2*pi)"] + [0] * (len(lattice) - 1)}}


def sheet_error(result: Run, count: int) -> float:
    """The greatest error in a position, over the greatest displacement."""
    table = columns(result)
    q = (table["id"] % count + 0.5) / count
    amplitude = 0.5 / (2 * math.pi)
    return np.abs(wrapped(table["x"] - q + amplitude * np.sin(2 * math.pi * q))).max() / amplitude


def test_the_cold_sheet_converges_at_second_order(tmp_path):
    errors = []
    for cells in (32, 64):
        result = run(tmp_path, cold_sheet(periodic([cells]), [16 * cells]), {"particles.courant": 16 / cells})
        errors.append(sheet_error(result, 16 * cells))
    print(errors, result["fields.particle_density.max"])
    assert errors[1] < 0.005 and errors[0] / errors[1] > 3.4
    assert result["fields.particle_density.max"] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("mesh, lattice, ranks", [
    (periodic([32, 4], max=[1, 0.125], shape="triangle", distort=0.2), [256, 32], 3),
    (periodic([32, 3, 3], max=[1, 0.1, 0.1], distort=0.2), [128, 12, 12], 1),
    (periodic([24, 3, 3], max=[1, 0.125, 0.125], shape="tet"), [96, 12, 12], 1)],
    ids=["triangle", "hex", "tet"])
def test_the_cold_sheet_on_uneven_cells(tmp_path, mesh, lattice, ranks):
    result = run(tmp_path, cold_sheet(mesh, lattice), ranks=ranks)
    print(sheet_error(result, lattice[0]))
    assert sheet_error(result, lattice[0]) < 0.05
    assert result["particles.count"] == math.prod(lattice)
    assert result["balances.particle_mass.error"] < 1e-10


def test_a_jump_in_the_spacing_costs_an_order_where_it_is(tmp_path):
    """The cells on the two sides of the seam differ threefold, and the sheet collapses there."""
    errors = [sheet_error(run(tmp_path, cold_sheet(periodic([cells], grading=[3]), [16 * cells])), 16 * cells)
              for cells in (64, 128)]
    print(errors)
    assert errors[1] < 0.05 and errors[0] / errors[1] > 1.8


@pytest.mark.parametrize("mesh, lattice, ranks", [(periodic([32]), [2048], 1),
                                                  (periodic([32, 2], max=[1, 1 / 16]), [512, 16], 3)])
def test_cells_are_refined_where_they_hold_too_much_mass(tmp_path, mesh, lattice, ranks):
    """That is where the sheet's density passes 1.3."""
    volume = 32.0**-len(lattice)
    result = run(tmp_path, cold_sheet(mesh, lattice) | {"adapt": {"levels": 2, "mass": 1.3 * volume}}, ranks=ranks)
    cells = read_vtk(result.out / ("solution.pvtu" if ranks > 1 else "solution.vtu"))
    print(sheet_error(result, lattice[0]), np.bincount(cells["level"].astype(int)))
    assert cells["particle_density"][cells["level"] == 0].max() < 1.4
    assert (cells["level"].min(), cells["level"].max()) == (0, 1)
    assert sheet_error(result, lattice[0]) < 0.05
    assert result["particles.count"] == math.prod(lattice) and result["balances.particle_mass.error"] < 1e-10


def test_cells_are_refined_to_a_share_of_the_jeans_length(tmp_path):
    """It is 0.5, so 16 cells across it are 1/32 wide: two levels from 1/10."""
    case = {"physics": "euler", "gas": {"gamma": 1.4, "gas_constant": 1}, "mesh": periodic([10]), "time": {"end": 0.1},
            "gravity": {"constant": "4*pi"}, "initial": {"rho": 1, "p": 1}, "adapt": {"levels": 4, "jeans": 16}}
    assert run(tmp_path, case)["cells"] == 40


def test_mirrors_stand_for_the_other_half_of_the_sheet(tmp_path):
    whole = run(tmp_path / "whole", cold_sheet(periodic([32]), [256]))
    half = run(tmp_path / "half", cold_sheet({"box": {"cells": [16], "max": [0.5]}}, [128]),
               {"boundary.default.type": "symmetry"})
    assert columns(half)["x"] == pytest.approx(columns(whole)["x"][:128], abs=1e-8)


@pytest.mark.parametrize("scheme, ranks", [("hancock", 1), ("rk2", 3)])
def test_zeldovichs_pancake_of_gas_and_particles(tmp_path, scheme, ranks):
    result = run(tmp_path, ROOT / "cases" / "pancake", {"time.scheme": scheme}, ranks)
    table, k = columns(result), 2 * math.pi
    q = (table["id"] + 0.5) / 512
    shift = -0.5 * np.sin(k * q) / k
    x = (np.arange(64) + 0.5) / 64
    fields = read_vtk(result.out / ("solution.pvtu" if ranks > 1 else "solution.vtu"))
    density_errors = np.abs(fields["rho"] / np.interp(x, q + shift, 0.1 / (1 - 0.5 * np.cos(k * q))) - 1)
    errors = [np.abs(wrapped(table["x"] - q - shift)).max() / shift.max(),
              np.abs(table["U_x"] - 0.5 * shift).max() / (0.5 * shift.max()),
              density_errors.mean(),
              density_errors[abs(x - 0.5) > 0.25].max(),  # The flux is first order where a cold gas parts from rest.
              np.abs(fields["U"][:, 0] - np.interp(x, q + shift, 0.5 * shift)).max() / (0.5 * shift.max())]
    print(errors)
    assert max(errors) < 0.02
    assert result["scale_factor"] == pytest.approx(0.25, rel=1e-12)
    assert max(balance["error"] for balance in result["balances"].values()) < 1e-8


def test_a_cosmological_constant_slows_the_growth(tmp_path):
    """The linear growth factor is H(a) times the integral of (aH)^-3 (Heath, 1977)."""
    matter, start = 0.3, 0.02
    a = np.geomspace(1e-6, 1, 200001)
    hubble = np.sqrt(matter / a**3 + 1 - matter)
    growth = hubble * np.cumsum((a * hubble)**-3 * np.gradient(a))
    late = a >= start
    end = float(np.trapz(1 / (a**3 * hubble)[late], a[late]))
    start, ratio = float(a[late][0]), growth[-1] / growth[late][0]
    shift = "1e-4*sin(2*pi*x)"
    case = {"physics": "n-body", "mesh": periodic([64]), "gravity": {"constant": f"3*{matter}/(8*pi)"},
            "expansion": {"start": start, "hubble": 1, "matter": matter}, "time": {"end": end},
            "particles": {"lattice": [128], "density": 1, "displacement": [shift],
                          "velocity": [f"{start**2 * hubble[late][0]}*{shift}"]}}
    result = run(tmp_path, case)
    q = (np.arange(128) + 0.5) / 128
    assert result["scale_factor"] == pytest.approx(1, rel=1e-5)
    assert 2e4 * np.mean((columns(result)["x"] - q) * np.sin(2 * math.pi * q)) == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize("cells_apart", [8, pytest.param(16, marks=pytest.mark.long)])
def test_a_binary_keeps_its_distance_and_period(tmp_path, cells_apart):
    """Differences make the force too strong by up to 2 (h/d)^2, and the orbit quicker by twice that."""
    stars = write_stars(tmp_path, [[0.5, 0, 0], [-0.5, 0, 0]], [[0, 0.5, 0], [0, -0.5, 0]], 0.5)
    case = {"physics": "n-body", "mesh": cube(5 * cells_apart // 2, 1.25), "boundary": OPEN, "gravity": ISOLATED,
            "particles": stars, "time": {"end": "2*pi"}}
    first, second = vectors(run(tmp_path, case))
    apart = first - second
    print(np.linalg.norm(apart), math.atan2(apart[1], apart[0]))
    assert np.linalg.norm(apart) == pytest.approx(1, abs=0.18 / cells_apart)
    assert abs(math.atan2(apart[1], apart[0])) < 4 / cells_apart**2 * 2 * math.pi
    assert first + second == pytest.approx(0, abs=1e-5)


def plummer(count: int) -> tuple[np.ndarray, np.ndarray]:
    """G = M = b = 1 (Aarseth, Henon and Wielen, 1974), at even steps in the enclosed mass, folded into one octant."""
    random = np.random.default_rng(1)
    radii = (((np.arange(count) + 0.5) / count)**(-2 / 3) - 1)**-0.5
    shares = np.linspace(0, 1, 1001)
    cumulative = np.cumsum(shares**2 * (1 - shares**2)**3.5)
    speeds = np.interp(random.random(count), cumulative / cumulative[-1], shares) * (4 / (1 + radii**2))**0.25
    outward, onward = (v / np.linalg.norm(v, axis=1)[:, None] for v in random.normal(size=(2, count, 3)))
    return radii[:, None] * np.abs(outward), speeds[:, None] * onward


@pytest.mark.parametrize("cells", [20, pytest.param(32, marks=pytest.mark.long)])
def test_plummers_sphere_stays_as_it_is(tmp_path, cells):
    """In an octant, for about a crossing time. The mesh softens the force, so the sphere swells at second order."""
    count = 20000
    positions, velocities = plummer(count)
    kept = np.linalg.norm(positions, axis=1) < 12
    case = {"physics": "n-body", "mesh": {"box": {"cells": [cells] * 3, "max": [12] * 3, "grading": [25] * 3}},
            "boundary": OPEN | {f"{axis}min": {"type": "symmetry"} for axis in "xyz"}, "gravity": ISOLATED,
            "particles": write_stars(tmp_path, positions[kept], velocities[kept], 1 / (8 * count)), "time": {"end": 6}}
    result = run(tmp_path, case)
    radii = np.sort(np.linalg.norm(vectors(result), axis=1))[[count // 10, count // 2, 9 * count // 10]]
    energy = 8 * (result["particles.kinetic_energy"] + result["particles.potential_energy"])
    print(radii, energy, result["steps"], result["particles.left"])
    assert radii == pytest.approx([0.5240, 1.3048, 3.7071], rel=24 / cells**2)
    assert energy == pytest.approx(-3 * math.pi / 64, rel=12 / cells**2)
    assert result["balances.particle_mass.inflow"] == pytest.approx(-result["particles.left"] / (8 * count))
    assert result["balances.particle_mass.error"] < 1e-10 and result["warnings"] == []


def own_pull(folder: Path, mesh: dict, position: np.ndarray, settings: dict | None = None) -> float:
    """The acceleration of a lone particle, over G m / h^2 for the mean spacing h."""
    case = {"physics": "n-body", "mesh": mesh, "gravity": {"constant": 1}, "time": {"end": 1e-6},
            "particles": write_stars(folder, [position], [[0, 0, 0]], 1)}
    return np.linalg.norm(vectors(run(folder, case, settings), "U_")) / 1e-6 / mesh["box"]["cells"][0]**2


ALONE = {"boundary": OPEN, "gravity.boundary": "multipole"}
UNEVEN = {"periodic": (periodic([12] * 3), None, 1e-7), "isolated": (cube(12, 0.5), ALONE, 1e-3),
          "graded": (cube(12, 0.5, grading=[3] * 3), ALONE, 0.1), "distorted": (cube(12, 0.5, distort=0.2), ALONE, 0.3),
          "level jump": (cube(12, 0.5), ALONE | {"adapt": {"levels": 1, "where": "x < -1/12"}}, 0.5),
          "tetrahedra": (cube(12, 0.5, shape="tet"), ALONE, 0.3)}


@pytest.mark.parametrize("samples", [2, pytest.param(20, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", UNEVEN)
def test_how_much_a_lone_particle_pulls_itself(tmp_path, name, samples):
    """Never as much as its like would from one cell away, and on equal cells only as far as the boundary is felt."""
    mesh, settings, most = UNEVEN[name]
    offsets = np.random.default_rng(2).uniform(-0.1, 0.1, (samples, 3))
    pulls = [own_pull(tmp_path, mesh, offset + (0 if settings else 0.5), settings) for offset in offsets]
    print(f"{name}: mean {np.mean(pulls):.2g}, greatest {max(pulls):.2g}")
    assert max(pulls) < most


BLOBS = "exp(-((x - 0.2)^2 + y^2 + z^2)/0.02) + 0.5*exp(-((x + 0.25)^2 + y^2 + z^2)/0.02)"


@pytest.mark.parametrize("name, mesh, mirrors, ranks", [
    ("line", cube(200, 1, 1), [], 1), ("plane", cube(48, 1, 2), [], 3), ("space", cube(24, 1), [], 1),
    ("space", {"box": {"cells": [24, 12, 12], "min": [-1, 0, 0]}}, ["ymin", "zmin"], 3),
    ("space", {"box": {"cells": [48, 48], "min": [-1, 0]}, "axisymmetric": True}, ["ymin"], 1)],
    ids=["line", "plane", "space", "quarter", "axisymmetric"])
def test_multipoles_give_the_potential_of_an_isolated_mass(tmp_path, name, mesh, mirrors, ranks):
    """Two Gaussian clouds, seen from near the boundary. A tracer in the gas brings the potential into the results."""
    dimension = len(mesh["box"]["cells"])
    points = np.array([[0.9, 0.1, 0.1], [-0.85, 0.3, 0.2], [0.1, 0.9, 0.3]])[:3 if dimension > 1 else 2, :dimension]
    case = {"mesh": mesh, "gravity": ISOLATED, "time": {"end": 1e-9},
            "probes": {str(i): list(point) for i, point in enumerate(points)}}
    if dimension == 3:
        case |= {"physics": "n-body", "particles": {"lattice": mesh["box"]["cells"], "density": BLOBS}}
    else:
        case |= {"physics": "euler", "gas": {"gamma": 1.4, "gas_constant": 1},
                 "initial": {"rho": f"1e-9 + {BLOBS}", "p": 1}, "particles": {"lattice": [1] * dimension}}
    case["boundary"] = {"default": {"type": "open" if dimension == 3 else "transmissive"}}
    result = run(tmp_path, case, {f"boundary.{patch}.type": "symmetry" for patch in mirrors}, ranks)
    found = np.array([result[f"probes.{i}.potential"] for i in range(len(points))])
    law, power = {"line": (lambda r: 2 * math.pi * r, 0.5), "plane": (lambda r: 2 * np.log(r / 2), 1),
                  "space": (lambda r: -1 / r, 1.5)}[name]
    exact = sum(share * (0.02 * math.pi)**power * law(np.linalg.norm(points - x * np.eye(dimension)[0], axis=1))
                for share, x in ((1, 0.2), (0.5, -0.25)))
    print(found / exact - 1)
    assert found == pytest.approx(exact, rel=0.005)
    assert result["warnings"] == []


def test_particles_rebound_from_walls_and_leave_through_openings(tmp_path):
    """They are too light to pull, and fall along x from z = 0.5 in tetrahedra."""
    starts = np.array([[0.5, 0.5, 0.5]] * 3)
    stars = write_stars(tmp_path, starts, [[0, 1.7, 0.9], [0, 1, 1], [2, 0.3, 0]], 1e-20)
    case = {"physics": "n-body", "mesh": {"box": {"cells": [4] * 3, "shape": "tet"}}, "particles": stars,
            "boundary": {"default": {"type": "wall"}, "xmax": {"type": "open"}},
            "gravity": {"constant": 1, "acceleration": [-0.2, 0, 0]}, "time": {"end": 2}}
    result = run(tmp_path, case, ranks=3)
    assert vectors(result) == pytest.approx(np.array([[0.1, 0.1, 0.3], [0.1, 0.5, 0.5]]), abs=1e-9)
    assert vectors(result, "U_") == pytest.approx(np.array([[-0.4, -1.7, 0.9], [-0.4, 1, 1]]), abs=1e-9)
    assert (result["particles.left"], result["balances.particle_mass.inflow"]) == (1, -1e-20)
