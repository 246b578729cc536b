"""A linear hyperbolic system with the case's own matrices."""
import numpy as np
import pytest
from pytest import approx

from support import read_vtk, refusal, run

SOUND = {"matrix_x": [[0, 18, 0], [0.5, 0, 0], [0, 0, 0]], "matrix_y": [[0, 0, 18], [0, 0, 0], [0.5, 0, 0]],
         "fields": ["p", "u", "v"]}


def line(matrix, start, **more):
    return {"physics": "linear-system", "mesh": {"box": {"cells": [20]}, "periodic": [["xmin", "xmax"]]},
            "system.matrix_x": matrix, "initial.q": start, "time.end": 0.1, **more}


@pytest.mark.parametrize("speeds", [[2], [-2, 0.5], [-1, 0, 0, 2], [-2, -0.3, 1e-3, 0.7, 0.7, 1.5]], ids=str)
def test_each_wave_is_upwinded_and_the_fastest_moves_one_cell_in_a_step(tmp_path, speeds):
    count, random = len(speeds), np.random.default_rng(1)
    vectors = np.diag(10.0**np.arange(count)) @ (np.eye(count) + 0.3 * random.normal(size=(count, count)))
    matrix, jump = vectors @ np.diag(speeds) @ np.linalg.inv(vectors), vectors @ np.ones(count)
    case = line(matrix.tolist(), [f"x < 0.5 ? {each} : 0" for each in jump], **{"numerics.order": 1, "time.cfl": 1})
    result = run(tmp_path, case)
    assert result["steps"] == 4
    waves = np.tile(np.arange(20) < 10, (count, 1)).astype(float)
    for _ in range(4):
        waves = np.array([w + abs(a) / 2 * (np.roll(w, 1 if a > 0 else -1) - w) for a, w in zip(speeds, waves)])
    found = read_vtk(result.out / "solution.vtu")
    assert np.linalg.solve(vectors, [found[f"q{k + 1}"] for k in range(count)]) == approx(waves, abs=1e-6)


@pytest.mark.parametrize("time, ranks", [({"end": 0.1}, 3), (None, 1)], ids=["explicit", "steady"])
def test_the_matrices_of_acoustics_give_its_answer_on_oblique_faces(tmp_path, time, ranks):
    # Both use Godunov's flux: there in closed form, and here from the matrices.
    common = {"mesh.box": {"cells": [6, 6], "shape": "triangle", "distort": 0.3}, "numerics.order": 1,
              "probes.a": [0.4, 0.6]} | ({"time": time | {"step": 0.002}} if time else {})
    named = {"physics": "acoustics", "medium": {"sound_speed": 3, "density": 2}, "initial.p": "x*y",
             "boundary.default": {"type": "state", "p": "x", "U": ["y", 0]}}
    own = {"physics": "linear-system", "system": SOUND, "initial.q": ["x*y", 0, 0],
           "boundary.default": {"type": "state", "q": ["x", "y", 0]}}
    expected, result = run(tmp_path / "named", common | named), run(tmp_path / "own", common | own, ranks=ranks)
    assert result["probes.a.p"] == approx(expected["probes.a.p"], rel=1e-6)
    if time:  # A steady velocity is not unique: any eddy may be added.
        assert result["probes.a.u"] == approx(expected["probes.a.U.0"], rel=1e-6)
    assert result["balances.p.error"] < 1e-6


@pytest.mark.parametrize("matrix, cause", [
    ([[0, 1], [-1, 0]], "complex eigenvalues 0 +/- 1i"), ([[1, 1], [0, 1]], "too few eigenvectors"),
    ([[3, -1], [1, 1]], "too few eigenvectors"), ([[0, 1], [0, 0]], "too few eigenvectors"),
    ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], "complex"), ([[0, 0], [0, 0]], "no wave"), ([[1, 0], [1]], "2 rows, each of 2"),
    (np.eye(7).tolist(), "1 to 6"), ([[1]], "list of 1 value")], ids=str)
def test_a_matrix_that_is_not_hyperbolic_or_whole_is_refused(tmp_path, matrix, cause):
    assert cause in refusal(tmp_path, line(matrix, [0, 0]))


def test_two_hyperbolic_matrices_whose_sum_is_not_are_refused(tmp_path):
    settings = {"mesh.box.cells": [4, 4], "system.matrix_y": [[0, -4], [-1, 0]],
                "boundary.default.type": "transmissive"}
    assert "not hyperbolic: along" in refusal(tmp_path, line([[0, 1], [1, 0]], [0, 0]), settings)
