"""Refinement towards a smooth boundary, through the program."""
import json
import math
from pathlib import Path

import numpy as np
import pytest

from verification.flow_meshes import karman_trefftz, mapped, polar, stacked
from support import facet, refusal, run, write_case


def ring(mesh: Path, **keys) -> dict:
    """Conduction from the radius 1 to 2."""
    return {"physics": "heat", "mesh": {"file": mesh, "curved": True} | keys, "material": {"conductivity": 1},
            "boundary": {"inner": {"type": "fixed", "value": 1}, "outer": {"type": "fixed", "value": 0}}}


def ring_mesh(folder: Path, radii: np.ndarray = np.linspace(1, 2, 4)) -> Path:
    return mapped(folder / "ring.su2", polar(12, radii), (None, None, "inner", "outer"))


def test_a_study_converges_to_the_circle(tmp_path: Path) -> None:
    done = facet("study", write_case(tmp_path, ring(ring_mesh(tmp_path))), "--refine", 4, "--out", tmp_path / "study")
    assert done.returncode == 0, done.stderr
    flow = json.loads((tmp_path / "study" / "study.json").read_text())["boundaries"]["outer"]["heat_flow"]
    assert flow["order"] == pytest.approx(2, abs=0.1)
    assert flow["extrapolated"] == pytest.approx(2 * math.pi / math.log(2), rel=1e-4)


def test_half_a_circle_on_the_axis_becomes_a_sphere(tmp_path: Path) -> None:
    grid = polar(6, np.linspace(1, 2, 4), 0.5)
    grid[-1] = grid[-1].real
    result = run(tmp_path, ring(mapped(tmp_path / "half.su2", grid, ("axis", "axis", "inner", "outer")),
                                refine=4, axisymmetric=True))
    assert result["boundaries.inner.area"] == pytest.approx(4 * math.pi, rel=2e-4)
    assert result["boundaries.outer.heat_flow"] == pytest.approx(8 * math.pi, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
def test_adapted_layers_follow_the_wall(tmp_path: Path, dimension: int) -> None:
    radii = 1 + np.concatenate([[0], np.geomspace(1e-5, 1, 14)])
    mesh = ring_mesh(tmp_path, radii) if dimension == 2 else stacked(
        tmp_path / "tube.su2", [polar(12, radii)] * 3, [0, 0.5, 1], (None, None, "inner", "outer", "ends", "ends"))
    case = ring(mesh) | {"initial": {"T": 0}, "time": {"end": 1e-3, "step": 1e-3},
                         "adapt": {"levels": 2, "fields": [], "where": "x^2 + y^2 < 1 && y > 0"}}
    case["material"] |= {"density": 1, "specific_heat": 1}
    case["boundary"] |= {"ends": {"type": "symmetry"}} if dimension == 3 else {}
    result = run(tmp_path, case, ranks=3)
    assert result["warnings"] == []
    polygons = [2 * sides * math.sin(math.pi / sides) for sides in (12, 48)]
    assert sum(polygons) / 2 - 1e-6 < result["boundaries.inner.area"] < polygons[1] + 1e-6


def test_a_trailing_edge_stays_sharp(tmp_path: Path) -> None:
    def area(name: str, around: int, refine: int) -> float:
        grid = karman_trefftz(around, 16, 1e-5)
        case = ring(mapped(tmp_path / f"{name}.su2", grid, (None, None, "inner", "outer")), refine=refine)
        return run(tmp_path / name, case, {"solver.max_iterations": 1}, status=None)["boundaries.inner.area"]

    true = area("fine", 128, 0)
    assert abs(area("curved", 64, 1) - true) < 0.05 * abs(area("coarse", 64, 0) - true)


def test_a_box_cannot_be_curved(tmp_path: Path) -> None:
    case = ring(Path()) | {"mesh": {"box": {"cells": [2, 2]}, "refine": 1, "curved": True}}
    assert "mesh.curved: has no effect on [mesh.box]" in refusal(tmp_path, case)
