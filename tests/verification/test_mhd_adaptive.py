"""Magnetohydrodynamics on a mesh that adapts: the divergence, the totals and the order of accuracy."""
import math
from pathlib import Path

import numpy as np
import pytest

from verification.flow_meshes import mapped, polar, stacked
from support import Run, refusal, run
from verification.test_mhd import CONTROLS, WALLS, cells_of, largest, plasma, shipped

SWIRL = {"U": ["0.5 - sin(2*pi*y)", "sin(2*pi*x)", "0.3*cos(2*pi*x)"],
         "A": ["0.05*sin(2*pi*z)*cos(2*pi*y)", "0.05*sin(2*pi*x)", "0.1*cos(2*pi*x)*sin(2*pi*y)"]}


def wandering(cells: list[int], initial: dict, levels: int, boundary: dict | None = None, **box) -> dict:
    """A box of unit height, refined about a line along z that crosses its sides, and nowhere else."""
    length, end = cells[0] // cells[1], 0.3 / cells[1]
    x, y = f"{length}*sin(pi*(x/{length} - 0.8 - 0.6*t/{end}))", f"sin(pi*(y - 0.8 - 0.4*t/{end}))"
    case = plasma(cells, end, initial, boundary, max=[length, 1, 1][:len(cells)], **box)
    return case | {"adapt": {"levels": levels, "fields": [], "where": f"({x})^2 + ({y})^2 < 0.1"}}


def assert_conserves(result: Run) -> None:
    assert result["adapt.cell_steps"] != result["cells"] * result["steps"], "the mesh must have changed"
    assert result["balances.mass.error"] < 1e-12 and result["balances.energy.error"] < 1e-12
    assert result["fields.p.min"] > 0 and result["repairs.count"] == 0


@pytest.mark.parametrize("shape, cells, levels, ranks", [
    ("quad", [6, 6], 4, 3), ("triangle", [8, 8], 2, 1), ("polygon", [8, 8], 2, 1),
    ("hex", [9, 3, 2], 2, 3), ("tet", [14, 2, 2], 1, 1), ("prism", [15, 3, 2], 1, 1)])
def test_the_divergence_stays_at_round_off_as_refinement_moves(tmp_path: Path, shape, cells, levels, ranks) -> None:
    case = wandering(cells, SWIRL, levels, shape=shape, distort=0.2)
    result = run(tmp_path, case, ranks=ranks)
    assert largest(result, "div_B") < 1e-13
    assert_conserves(result)


@pytest.mark.parametrize("shape, cells", [("polygon", [15, 5]), ("hex", [15, 3, 2]), ("tet", [14, 2, 2])])
def test_a_uniform_field_stays_uniform(tmp_path: Path, shape, cells) -> None:
    state = {"rho": 1, "p": 1e-3, "U": [1, 0.5, 0.2], "B": [0.3, -1, 0.6]}
    case = wandering(cells, state, 1, shape=shape, distort=0.2) | {"exact": state}
    result = run(tmp_path, case)
    assert max(result[f"errors.{name}.linf"] for name in state) < 1e-12
    assert_conserves(result)


def test_a_field_loop_carries_its_refinement_and_makes_no_field_along_z(tmp_path: Path) -> None:
    settings = {"mesh.box.cells": [16, 8], "adapt.levels": 2, "adapt.fields": ["B"], "time.end": 0.5}
    result = run(tmp_path / "adapted", shipped("field-loop"), settings)
    fine = run(tmp_path / "fine", shipped("field-loop"), {"mesh.box.cells": [64, 32], "time.end": 0.5})
    assert max(abs(result["fields.B.min.2"]), result["fields.B.max.2"]) < 1e-14
    energy = "fields.magnetic_pressure.integral"
    assert result[energy] == pytest.approx(fine[energy], rel=0.01)
    assert result["cells"] < fine["cells"]


@pytest.mark.parametrize("where", ["abs(x - 1.118) < 0.559", "(x - 0.6 - 3*t)^2 + (y - 0.5)^2 < 0.1"])
def test_an_alfven_wave_crosses_a_refined_patch_at_second_order(tmp_path: Path, where: str) -> None:
    def error(n: int) -> float:
        adapt = {"levels": 1, "fields": [], "where": where}
        settings = {"mesh.box.cells": [2 * n, n], "time.end": 0.3, "adapt": adapt}
        return run(tmp_path / str(n), shipped("alfven-wave"), settings)["errors.B.l1"]

    assert math.log2(error(16) / error(32)) > 1.8


BLAST = {"p": "(x - 0.5)^2 + (y - 0.5)^2 < 0.02 ? 10 : 0.1", "B": [0.8, 0.6, 0]}


@pytest.mark.parametrize("control", CONTROLS)
def test_each_control_of_the_divergence_follows_a_blast(tmp_path: Path, control: str) -> None:
    case = plasma([12, 12], 0.06, BLAST, WALLS) | {"numerics": {"divergence": control}}
    adapted = run(tmp_path / "adapted", case, {"adapt.levels": 2})
    fine = run(tmp_path / "fine", case, {"mesh.box.cells": [48, 48]})
    for total in ("fields.magnetic_pressure.integral", "fields.p.integral"):
        assert adapted[total] == pytest.approx(fine[total], rel=0.01)
    if control != "powell":
        assert_conserves(adapted)


def test_field_lines_that_end_on_a_wall_resume_bit_for_bit(tmp_path: Path) -> None:
    initial = {"U": ["0.3*sin(pi*x)", "0.2*sin(pi*y)", 0], "B": ["1 + y^2", "exp(x)", 0]}
    case = wandering([12, 6], initial, 2, WALLS) | {"output": {"interval": 0.025}}
    whole = run(tmp_path / "whole", case)
    run(tmp_path / "parts", case, {"time.end": 0.025})
    resumed = run(tmp_path / "parts", case, flags=["--resume"])
    assert largest(whole, "div_B") < 1e-13
    assert_conserves(whole)
    assert np.array_equal(cells_of(whole)["B"], cells_of(resumed)["B"])


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_periodic_sector_keeps_the_divergence_and_cannot_be_curved(tmp_path: Path, dimension: int) -> None:
    grid, sides = polar(14, np.linspace(0.5, 1, 4), 0.25), ["first", "last", "wall", "wall", "wall", "wall"]
    path = tmp_path / "sector.su2"
    mesh = mapped(path, grid, sides[:4]) if dimension == 2 else stacked(path, [grid] * 3, [0, 0.2, 0.4], sides)
    case = plasma([1], 0.1, {"U": ["-y", "x", 0], "A": [0, 0, "0.1*(x^2 + y^2) + 0.05*x^2*y^2"]}, WALLS)
    case["mesh"] = {"file": mesh, "periodic": [{"patches": ["first", "last"], "angle": 90}]}
    case["adapt"] = {"levels": 4 - dimension, "fields": [], "where": "cos(4*atan2(y, x) - 60*t) > 0.97"}
    assert "mesh.curved" in refusal(tmp_path, case, {"mesh.curved": True})
    result = run(tmp_path, case, ranks=dimension)
    assert largest(result, "div_B") < 1e-13
    assert_conserves(result)
