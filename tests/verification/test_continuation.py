"""Pseudo-transient continuation on flows that lead it astray, and the state that it leaves when it gives up."""
import numpy as np
import pytest

from support import run
from verification.cold_starts import CAVITY, gas
from verification.flow_meshes import BODY, mapped, polar, stretched

ONE_MESH = {"solver.sequencing": False}


def hemisphere(folder, mach, settings):
    """A cold wall, beside which the density changes so steeply that its reconstruction nears zero."""
    angle, share = np.linspace(0, np.pi / 2, 49)[:, None], stretched(80, 6e-4)
    grid = 0.01 * (-(1 + 0.3 * share) * np.cos(angle) + 1j * (1 + 0.9 * share) * np.sin(angle))
    mesh = mapped(folder / "hemisphere.su2", grid, ("axis", "outlet", "wall", "inlet"))
    wall = {"type": "wall", "temperature": 300}
    ends = {"wall": wall, "axis": "symmetry", "outlet": "transmissive", "inlet": "state"}
    case = gas("navier-stokes", ends, mach=mach, pressure=500, temperature=200)
    return run(folder, case, {"mesh.file": mesh, "mesh.axisymmetric": True} | settings)


@pytest.mark.parametrize("mach", [20, 22])
def test_a_hypersonic_hemisphere_converges_to_the_pitot_pressure(tmp_path, mach):
    pitot = 500 * (1.2 * mach**2)**3.5 * (2.4 / (2.8 * mach**2 - 0.4))**2.5  # Rayleigh's formula.
    assert hemisphere(tmp_path, mach, ONE_MESH)["fields.p.max"] == pytest.approx(pitot, rel=0.02)


def test_a_bow_shock_finds_its_place_on_coarser_meshes(tmp_path):
    """On one mesh it must cross 70 layers of cells, at about one in an iteration."""
    assert hemisphere(tmp_path, 20, {})["iterations"] < 60


@pytest.mark.parametrize("reynolds, ranks", [(1e4, 1), (1e5, 1), (1e4, 3)])
def test_a_wake_that_makes_defect_correction_unstable_is_left_to_newton(tmp_path, reynolds, ranks):
    mesh = mapped(tmp_path / "cylinder.su2", polar(48, 0.5 + stretched(28, 0.04, 20)), BODY, triangles=True)
    case = gas("navier-stokes", {"body": "wall"}, mach=0.2, reynolds=reynolds)
    settings = {"mesh.file": mesh, "solver.max_iterations": 60} | ONE_MESH
    residuals = run(tmp_path / "whole", case, settings, ranks).csv("history.csv")["residual"]

    # By now the residual has begun to rise, so the best state is older than the checkpoint.
    run(tmp_path, case, settings | {"solver.max_iterations": 11}, ranks, status=3)
    assert run(tmp_path, case, settings, ranks, flags=["--resume"]).csv("history.csv")["residual"] == residuals


def test_a_run_that_stalls_ends_near_its_least_residual(tmp_path):
    """The cavity has far too few cells for its Reynolds number of ten million. Round-off decides which meshes stall."""
    settings = {"gas.viscosity": 1e-7, "numerics.limiter": "none"}
    results = [run(tmp_path / str(n), CAVITY, settings | {"mesh.box.cells": [n, n]}, status=None)
               for n in (28, 32, 36)]
    stalled = [result for result in results if result.status == 3 and "stalled" in result.stderr]
    assert stalled
    for result in stalled:
        residuals = result.csv("history.csv")["residual"]
        assert residuals[-1] <= 10 * min(residuals)
        assert ("at which it was lowest" in result.stderr) == (residuals[-1] == min(residuals[:-1]))
