"""ADI and dimensional splitting: the schemes that take the directions of a structured mesh in turn."""
import cmath
import math

import numpy as np
import pytest
from pytest import approx

from support import refusal, run
from verification.flow_meshes import BODY, mapped, polar, write_su2

PAIRS = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]]
CORNER = {"physics": "euler", "mesh.box": {"cells": [16, 12], "max": [1, 0.75], "grading": [1, 2], "distort": 0.2},
          "freestream": {"mach": 2, "alpha": -10, "pressure": 1}, "probes.wall": [0.8, 0.1], "solver.tolerance": 1e-9,
          "boundary": {"default": {"type": "farfield"}, "ymin": {"type": "slip-wall"},
                       "xmax": {"type": "transmissive"}}}
BLAST = {"physics": "euler", "mesh.box": {"cells": [16, 16], "distort": 0.3}, "gas.gas_constant": 1,
         "initial": {"rho": 1, "p": "(x - 0.4)^2 + y^2 < 0.1 ? 10 : 1"}, "source.energy": "x*t", "probes.a": [0.6, 0.5],
         "boundary": {"default": {"type": "slip-wall"}, "xmin": {"type": "state", "rho": 1, "p": 2}},
         "time": {"end": 0.2, "splitting": "strang"}, "output.interval": 0.1}


def periodic(*cells):
    return {"box": {"cells": list(cells)}, "periodic": PAIRS[:len(cells)]}


def bent(folder, cells, bend):
    x, y = np.meshgrid(*[np.linspace(0, 1, cells + 1)] * 2, indexing="ij")
    z = x + 1j * y + (1 + 1j) * bend * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y)
    return {"file": mapped(folder / "bent.su2", z, PAIRS[0] + PAIRS[1]), "periodic": PAIRS[:2]}


def ring(folder, around=24, layers=8, outer=6):
    return mapped(folder / "ring.su2", polar(around, np.geomspace(1, outer, layers + 1)), BODY)


@pytest.mark.parametrize("ranks", [1, 3])
def test_adi_reaches_newtons_steady_state_with_a_shock(tmp_path, ranks):
    newton, adi = run(tmp_path / "n", CORNER), run(tmp_path / "a", CORNER, {"solver.method": "adi"}, ranks)
    assert adi["probes.wall.p"] == approx(newton["probes.wall.p"], rel=1e-7)
    assert adi["balances.energy.error"] < 1e-7


def test_adi_reaches_newtons_viscous_steady_state_on_closed_lines(tmp_path):
    case = {"physics": "navier-stokes", "mesh.file": ring(tmp_path), "solver.tolerance": 1e-8,
            "freestream": {"mach": 0.3, "reynolds": 10},
            "boundary": {"body": {"type": "wall"}, "farfield": {"type": "farfield"}}}
    newton, adi = run(tmp_path / "n", case), run(tmp_path / "a", case, {"solver.method": "adi"})
    assert adi["boundaries.body.cd"] == approx(newton["boundaries.body.cd"], rel=1e-6)


@pytest.mark.parametrize("cells, ranks", [((8, 8), 1), ((8, 8), 3), ((8, 8, 8), 1)])
def test_an_iteration_of_adi_has_the_error_of_its_factors(tmp_path, cells, ranks):
    # A wave along the diagonal of a periodic box changes by -sum(a)/prod(1 + a), where a is each direction's part.
    count, courant = len(cells), 1.5
    case = {"physics": "advection", "mesh": periodic(*cells), "transport.velocity": [1] * count, "numerics.order": 1,
            "initial.phi": f"1 + 0.01*sin(2*pi*({'+'.join('xyz'[:count])}))",
            "solver": {"method": "adi", "cfl": courant, "max_iterations": 1}}
    a = courant / count * (1 - cmath.exp(-2j * math.pi / 8))
    growth = 1 - count * a / (1 + a)**count
    exact = f"1 + 0.01*{abs(growth)}*sin(2*pi*({'+'.join('xyz'[:count])}) + {cmath.phase(growth)})"
    result = run(tmp_path, case, {"exact.phi": exact}, ranks, status=3)
    assert result["errors.phi.linf"] < 0.01 * 0.01 * abs(growth - 1 / (1 + count * a))


@pytest.mark.parametrize("cells", [(12, 12), (6, 6, 6)])
def test_each_sweep_holds_to_a_courant_number_of_one(tmp_path, cells):
    # Every sweep then moves the solution by just one cell. An unsplit step would be two or three times too long.
    block = "x < 0.5 && y < 0.5 && z < 0.5 ? 1 : 0"
    case = {"physics": "advection", "mesh": periodic(*cells), "transport.velocity": [1, -1, 1][:len(cells)],
            "initial.phi": block, "exact.phi": block, "time": {"end": 1, "cfl": 1, "splitting": "godunov"}}
    result = run(tmp_path, case)
    assert result["steps"] == cells[0]
    assert result["errors.phi.linf"] < 1e-12


@pytest.mark.parametrize("splitting, bend, order", [("godunov", 0, 1), ("strang", 0, 2), ("strang", 0.05, 2)])
def test_order_of_a_splitting_whose_sweeps_do_not_commute(tmp_path, splitting, bend, order):
    case = {"physics": "acoustics", "initial.p": "sin(2*pi*(x + y))", "numerics.limiter": "none",
            "exact.p": "sin(2*pi*(x + y))*cos(2*pi*sqrt(2)*t)", "time": {"end": 0.25, "splitting": splitting},
            "exact.U": ["-cos(2*pi*(x + y))*sin(2*pi*sqrt(2)*t)/sqrt(2)"] * 2}
    errors = [run(tmp_path, case, {"mesh": bent(tmp_path, n, bend)})["errors.U.l1"] for n in (32, 64)]
    assert math.log2(errors[0] / errors[1]) == approx(order, abs=0.2)


@pytest.mark.parametrize("ranks", [1, 3])
def test_splitting_keeps_a_uniform_flow_on_a_curved_mesh(tmp_path, ranks):
    case = {"physics": "euler", "mesh.file": ring(tmp_path), "freestream": {"mach": 0.5, "alpha": 20, "pressure": 1},
            "boundary.default.type": "farfield", "time": {"end": 0.01, "splitting": "strang"}}
    result = run(tmp_path, case, ranks=ranks)
    assert result["steps"] > 10
    assert result["fields.p.max"] - result["fields.p.min"] < 1e-12


def test_splitting_keeps_an_axisymmetric_flow_along_its_axis(tmp_path):
    case = {"physics": "euler", "mesh": {"box": {"cells": [8, 8], "distort": 0.3}, "axisymmetric": True},
            "freestream": {"mach": 0.5, "pressure": 1}, "boundary.default.type": "farfield",
            "time": {"end": 0.003, "splitting": "strang"}}
    result = run(tmp_path, case)
    assert result["fields.p.max"] - result["fields.p.min"] < 1e-12


def test_a_split_step_conserves_on_any_ranks_and_resumes(tmp_path):
    whole, shared = run(tmp_path / "whole", BLAST), run(tmp_path / "shared", BLAST, ranks=3)
    run(tmp_path / "halves", BLAST, {"time.end": 0.1})
    resumed = run(tmp_path / "halves", BLAST, flags=["--resume"])
    assert resumed["probes"] == whole["probes"]
    assert shared["probes.a.p"] == approx(whole["probes.a.p"], rel=1e-9)
    for result in (whole, shared, resumed):
        assert result["balances.energy.source"] == approx(0.01, rel=1e-12)
        assert max(result["balances.mass.error"], result["balances.energy.error"]) < 1e-11


@pytest.mark.parametrize("scheme", [{"solver.method": "adi"}, {"time": {"end": 1, "splitting": "strang"}}], ids=str)
def test_a_mesh_whose_cells_form_no_lines_is_refused(tmp_path, scheme):
    case = {"physics": "advection", "transport.velocity": [1, 0], "boundary.default.type": "transmissive", **scheme}
    assert "no quadrilateral" in refusal(tmp_path, case, {"mesh.box": {"cells": [4, 4], "shape": "triangle"}}, 3)
    points = [(0, 0), (1, 0), (2, 0), (1.5, 1), (1, 2), (0.5, 1), (1, 0.7)]
    three = write_su2(tmp_path / "three.su2", points, ["9 0 1 6 5", "9 1 2 3 6", "9 6 3 4 5"],
                      {"rim": [f"3 {i} {(i + 1) % 6}" for i in range(6)]})
    assert "no common directions" in refusal(tmp_path, case, {"mesh.file": three})
    assert "lines of cells" in refusal(tmp_path, case, {"mesh.box.cells": [4, 4], "adapt.levels": 1})


@pytest.mark.parametrize("settings, cause", [
    ({"gravity.acceleration": [0, -1]}, "[gravity]"), ({"physics": "navier-stokes"}, "convective fluxes"),
    ({"time.scheme": "bdf2"}, "explicit"), ({"scalars.dye.initial": 1}, "whole steps")], ids=str)
def test_what_cannot_be_split_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, BLAST, settings)
