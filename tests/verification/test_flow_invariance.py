"""A flow does not depend on ranks, units, orientation, or on where the domain is cut by symmetry or periodicity."""
import cmath
import math

import numpy as np
import pytest

from support import read_vtk, refusal, run
from verification.flow_meshes import BODY, joukowski, mapped, polar

TILT = cmath.exp(1j * math.radians(30))


def aerofoil(folder, z, wall="slip-wall", **freestream):
    return {"physics": "euler" if wall == "slip-wall" else "navier-stokes", "freestream": freestream,
            "mesh": {"file": mapped(folder / "mesh.su2", z, BODY)},
            "boundary": {"body": {"type": wall}, "farfield": {"type": "farfield"}}}


def coefficients(result):
    return [result[f"boundaries.body.{name}"] for name in ("cl", "cd", "cm")]


def test_coefficients_do_not_depend_on_units_position_or_orientation(tmp_path):
    z = joukowski(32, 20)
    stream = {"mach": 0.75, "alpha": 2, "reynolds": 500}
    plain = run(tmp_path, aerofoil(tmp_path, z, "wall", **stream))
    others = [(1000 * (z + 4000), {"reference": {"length": 1000, "area": 1000, "origin": [4e6, 0]}}),
              (z, {"gas.gas_constant": 1, "freestream.pressure": 1, "freestream.temperature": 1}),
              (TILT * z, {"freestream.alpha": 32})]
    for points, settings in others:
        other = run(tmp_path / "other", aerofoil(tmp_path, points, "wall", **stream), settings)
        assert coefficients(other) == pytest.approx(coefficients(plain), rel=1e-8)
        assert abs(other["iterations"] - plain["iterations"]) <= 2


def test_gas_at_rest_exerts_no_force_on_a_closed_body_and_has_converged(tmp_path):
    case = aerofoil(tmp_path, joukowski(24, 8))
    del case["freestream"]
    result = run(tmp_path, case | {"initial": {"p": 1e5, "T": 300}}, {"boundary.farfield.type": "slip-wall"})
    assert result["boundaries.body.force"] == pytest.approx([0, 0], abs=1e-8)
    assert result["iterations"] <= 1 and "cl" not in result["boundaries.body"]


def test_forces_of_two_bodies_add_up_in_a_group(tmp_path):
    result = run(tmp_path, aerofoil(tmp_path, joukowski(24, 16), "wall", mach=0.3, alpha=3, reynolds=100),
                 {"mesh.patches.top": "y > 0 && x^2 + y^2 < 9", "boundary.top.type": "wall",
                  "output.groups.all": ["top", "body"]})
    parts = result["boundaries"]
    assert parts["all"]["cd"] == pytest.approx(parts["top"]["cd"] + parts["body"]["cd"])
    assert parts["all"]["cd"] == pytest.approx(parts["all"]["cd_pressure"] + parts["all"]["cd_friction"])


def test_a_reference_area_of_zero_is_refused(tmp_path):
    assert "reference.area" in refusal(tmp_path, aerofoil(tmp_path, joukowski(16, 4), mach=0.3), {"reference.area": 0})


def half_and_whole(folder, triangles):
    radii = np.geomspace(0.5, 15, 15)
    half = mapped(folder / "half.su2", polar(12, radii, 0.5), ("plane", "plane", "body", "farfield"), triangles)
    return half, mapped(folder / "whole.su2", polar(24, radii), BODY, triangles)


def tilt(path):
    """Turns the points of a mesh that `mapped` wrote."""
    head, rest = path.read_text().split("NPOIN= ")
    count, *lines = rest.split("\n")
    points = [TILT * complex(*map(float, line.split())) for line in lines[:int(count)]]
    turned = [f"{point.real!r} {point.imag!r}" for point in points]
    path.write_text(f"{head}NPOIN= " + "\n".join([count, *turned, *lines[int(count):]]))
    return path


@pytest.mark.parametrize("triangles, turbulence", [(False, "spalart-allmaras"), ("mirrored", "none")])
def test_a_half_model_on_a_tilted_plane_equals_the_whole(tmp_path, triangles, turbulence):
    half, whole = map(tilt, half_and_whole(tmp_path, triangles))
    case = {"physics": "navier-stokes", "freestream": {"mach": 0.4, "alpha": 30, "reynolds": 30},
            "gas": {"turbulence": turbulence}, "boundary": {"body": {"type": "wall"}, "farfield": {"type": "farfield"}}}
    mirrored = run(tmp_path / "half", case, {"mesh.file": half, "boundary.plane.type": "symmetry"}, ranks=3)
    full = run(tmp_path / "whole", case, {"mesh.file": whole})
    for name in ("cd_pressure", "cd_friction"):
        assert 2 * mirrored[f"boundaries.body.{name}"] == pytest.approx(full[f"boundaries.body.{name}"], rel=1e-7)
    assert mirrored["fields.p.max"] == pytest.approx(full["fields.p.max"], rel=1e-9)


def test_a_curved_plane_of_symmetry_is_refused(tmp_path):
    case = aerofoil(tmp_path, polar(32, [1, 2, 3]), mach=0.3)
    assert "slip-wall" in refusal(tmp_path, case, {"boundary.body.type": "symmetry"}, ranks=2)


VORTEX = {"physics": "euler", "gas": {"gas_constant": 1}, "time": {"end": 0.4},
          "mesh": {"box": {"cells": [16, 16], "shape": "triangle"}, "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]},
          "define": {"a": "2*pi*(x - shift)", "b": "2*pi*(y - shift)", "bump": "exp(2*(cos(a) + cos(b) - 2))"},
          "initial": {"rho": "1 - 0.3*bump", "p": "1 - 0.2*bump", "U": ["1 - sin(b)*bump", "1 + sin(a)*bump"]}}


@pytest.mark.parametrize("ranks", [1, 3])
def test_shifting_a_periodic_start_by_whole_cells_only_shifts_the_answer(tmp_path, ranks):
    middle = run(tmp_path / "middle", VORTEX, {"define.shift": 0.25})
    corner = run(tmp_path / "corner", VORTEX, {"define.shift": 0.75}, ranks)
    densities = [np.sort(read_vtk(next(result.out.glob("solution.*vtu" if result is middle or ranks == 1
                                                       else "solution.pvtu")))["rho"]) for result in (middle, corner)]
    assert densities[1] == pytest.approx(densities[0], abs=1e-11)


@pytest.mark.parametrize("method, ranks", [("newton-krylov", 1), ("newton-krylov", 3), ("lu-sgs", 1)])
def test_a_turned_sector_equals_the_whole_ring(tmp_path, method, ranks):
    radii = np.linspace(1, 2, 9)
    case = {"physics": "navier-stokes", "gas": {"gas_constant": 1, "viscosity": 0.05}, "initial": {"rho": 1, "T": 1},
            "solver": {"method": method},
            "boundary": {"inner": {"type": "wall", "velocity": ["-0.6*y", "0.6*x"], "temperature": 1},
                         "outer": {"type": "wall", "temperature": 1}}}
    ring = run(tmp_path / "ring", case, {"mesh.file": mapped(
        tmp_path / "ring.su2", polar(36, radii), (None, None, "inner", "outer"), True)})
    sector = run(tmp_path / "sector", case, {
        "mesh.file": mapped(tmp_path / "sector.su2", polar(6, radii, 1 / 6), ("a", "b", "inner", "outer"), True),
        "mesh.periodic": [{"patches": ["a", "b"], "angle": 60}]}, ranks)
    assert 6 * sector["boundaries.outer.moment.2"] == pytest.approx(ring["boundaries.outer.moment.2"], rel=1e-6)
    assert sector["fields.p.min"] == pytest.approx(ring["fields.p.min"], rel=1e-7)
    assert sector["iterations"] <= 1.3 * ring["iterations"] + 2


PLATE = {"physics": "navier-stokes", "gas": {"turbulence": "spalart-allmaras"},
         "freestream": {"mach": 0.3, "reynolds": 1e6},
         "mesh": {"patches": {"plate": "y < 1e-9 && x > 0.25"}},
         "boundary": {"plate": {"type": "wall"}, "ymin": {"type": "symmetry"}, "xmax": {"type": "outlet"},
                      "default": {"type": "farfield"}}}
FLAT = {"mesh.box": {"cells": [12, 24], "max": [1, 0.3], "grading": [1, 3000]}}


def test_a_periodic_span_leaves_a_turbulent_plate_as_it_is(tmp_path):
    flat = run(tmp_path / "flat", PLATE, FLAT)
    span = run(tmp_path / "span", PLATE, {"mesh.box": {"cells": [12, 24, 2], "max": [1, 0.3, 1],
                                                       "grading": [1, 3000, 1]},
                                          "mesh.periodic": [["zmin", "zmax"]]})
    assert span["boundaries.plate.cd"] == pytest.approx(flat["boundaries.plate.cd"], rel=1e-6)
    assert span["iterations"] <= flat["iterations"] + 5


@pytest.mark.parametrize("ranks", [2, 3, 7])
def test_a_turbulent_flow_is_the_same_on_any_number_of_ranks_and_repeats_exactly(tmp_path, ranks):
    serial = run(tmp_path / "serial", PLATE, FLAT)
    first, second = (run(tmp_path / name, PLATE, FLAT, ranks) for name in "ab")
    assert first.csv("boundary.csv") == second.csv("boundary.csv")
    assert first["boundaries.plate.cd"] == pytest.approx(serial["boundaries.plate.cd"], rel=1e-7)
    assert first["fields.wall_distance.mean"] == pytest.approx(serial["fields.wall_distance.mean"], rel=1e-13)


@pytest.mark.parametrize("ranks", [2, 3, pytest.param(7, marks=pytest.mark.long)])
def test_lu_sgs_gives_the_same_shock_on_any_number_of_ranks(tmp_path, ranks):
    case = aerofoil(tmp_path, joukowski(32, 12), mach=0.8, alpha=2)
    newton = run(tmp_path / "newton", case)
    sweeps = run(tmp_path / "sweeps", case, {"solver": {"method": "lu-sgs", "tolerance": 1e-8}}, ranks)
    assert newton["fields.Mach.max"] > 1.1
    assert coefficients(sweeps) == pytest.approx(coefficients(newton), rel=1e-5)


@pytest.mark.parametrize("speed", [0, 0.5])
def test_uniform_axisymmetric_flow_stays_uniform(tmp_path, speed):
    case = {"physics": "navier-stokes", "gas": {"gas_constant": 1, "viscosity": 0.01}, "time": {"end": 0.2},
            "mesh": {"box": {"cells": [8, 8], "shape": "triangle", "distort": 0.2}, "axisymmetric": True},
            "initial": {"rho": 1, "p": 1, "U": [speed, 0]}, "exact": {"U": [speed, 0], "p": 1},
            "boundary": {"ymin": {"type": "symmetry"}, "default": {"type": "state", "rho": 1, "p": 1, "U": [speed, 0]}}}
    result = run(tmp_path, case)
    assert result["errors.U.linf"] < 1e-13 and result["errors.p.linf"] < 1e-13
    assert result["boundaries.xmax.mass_flow"] == pytest.approx(math.pi * speed, abs=1e-13)
