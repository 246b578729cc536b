"""From a uniform state and with no numerical setting, steady flows converge soon, and with the limiter free."""
import pytest

from support import run
from verification.cold_starts import SWEEPS, meshed, nose
from verification.flow_meshes import AEROFOIL, SPHERE

BUDGET, SHORT_BUDGET = 100, 60
# Each of these stands for one way of failing.
QUICK = [("aerofoil", 0.01), ("aerofoil", 0.85), ("bump", 1.4e5), ("nozzle", 1e4), ("cylinder", 20), ("base", 3),
         ("cavity", 1e-3), ("laminar-aerofoil", 5000), ("turbulent-aerofoil", 11), ("stalled-aerofoil", 11),
         ("turbulent-triangles", 0.15), ("turbulent-transonic", 0.75), ("contraction", 2e5), ("sphere", 0.9),
         ("sphere", 2), ("wing", 0.84), ("turbulent-wing", 0.84), ("sst-aerofoil", 11), ("sst-contraction", 2e5),
         ("wall-law-corner", 5), ("sst-wall-law-wing", 0.3), ("liquid-sst-wing", 3), ("liquid-sst-aerofoil", 6)]


def converge(folder, name, value, budget, ranks=1, mesh=None):
    sweep = SWEEPS[name]
    mesh = mesh or sweep.mesh
    settings = {sweep.key: value, "solver.max_iterations": budget} | ({"mesh.file": mesh(folder)} if mesh else {})
    result = run(folder, sweep.case, settings, ranks, timeout=3600)
    assert result["residual"] <= sweep.case.get("solver", {}).get("tolerance", 1e-10)
    assert "unfrozen_residual" not in result.summary


@pytest.mark.parametrize("name, value", QUICK)
def test_a_flow_converges_from_a_cold_start(tmp_path, name, value):
    converge(tmp_path, name, value, SHORT_BUDGET)


def test_a_turbulent_flow_converges_on_three_ranks(tmp_path):
    converge(tmp_path, "turbulent-transonic", 0.75, SHORT_BUDGET, ranks=3)


@pytest.mark.parametrize("name, value", [("wing", 0.5), ("liquid-sst-wing", 3)])
def test_a_stream_that_blows_into_a_plane_of_symmetry_is_warned_of(tmp_path, name, value):
    sweep = SWEEPS[name]
    settings = {sweep.key: value, "mesh.file": sweep.mesh(tmp_path), "solver.max_iterations": 1}
    along, across = (run(tmp_path, sweep.case, settings | {"reference.lift_axis": axis}, status=3) for axis in "yz")
    assert "plane of symmetry side at 3 degrees" in across.stderr and "plane of symmetry" not in along.stderr


@pytest.mark.long
@pytest.mark.parametrize("name, value", [
    (name, value) for name, sweep in SWEEPS.items() for value in sweep.values if (name, value) not in QUICK])
def test_every_other_flow_of_the_corpus_converges(tmp_path, name, value):
    converge(tmp_path, name, value, BUDGET)


@pytest.mark.long
@pytest.mark.parametrize("name, value, mesh", [
    *(("aerofoil", mach, meshed(AEROFOIL, refine=1)) for mach in (0.01, 0.8, 0.95, 2)),
    *(("turbulent-triangles", mach, meshed("naca_layers", refine=1.2, first=5e-6)) for mach in (0.15, 0.75)),
    ("cylinder", 20, meshed("blunt", n=50)), ("base", 3, meshed("base", h=0.12)),
    ("nozzle", 1e4, meshed("nozzle", n=30, triangles=1)), ("sphere", 2, meshed(SPHERE, refine=1.3))])
def test_a_flow_converges_on_a_finer_mesh(tmp_path, name, value, mesh):
    converge(tmp_path, name, value, BUDGET, mesh=mesh)


@pytest.mark.parametrize("mach", [0.5, 0.7])
def test_an_adiabatic_nose_of_five_faces_is_at_the_total_temperature(tmp_path, mach):
    result = run(tmp_path, SWEEPS["nose"].case, {"mesh.file": nose(tmp_path, 5), "freestream.mach": mach})
    rise = 300 * 0.2 * mach**2
    assert 0.8 < (result["fields.T.max"] - 300) / rise < 1.05


def test_the_limiter_adds_little_drag_at_a_smooth_nose(tmp_path):
    settings = {"mesh.file": nose(tmp_path, 5), "freestream.mach": 0.6}
    limited, free = (run(tmp_path, SWEEPS["nose"].case, settings | more)["boundaries.wall.cd"]
                     for more in ({}, {"numerics.limiter": "none"}))
    assert limited == pytest.approx(free, rel=0.05)


def test_a_run_that_stalls_stops_soon_and_blames_no_limiter(tmp_path):
    """The cavity has far too few cells for its Reynolds number of ten million. Round-off decides which meshes stall."""
    settings = {"gas.viscosity": 1e-7, "numerics.limiter": "none"}
    results = [run(tmp_path / str(n), SWEEPS["cavity"].case, settings | {"mesh.box.cells": [n, n]}, status=None)
               for n in (28, 32, 36)]
    stalled = [result for result in results if result.status == 3 and "stalled" in result.stderr]
    assert stalled
    for result in stalled:
        residuals = result.csv("history.csv")["residual"]
        assert len(residuals) - residuals.index(min(residuals)) <= 151
        assert "limiter" not in result.stderr and "unfrozen_residual" not in result.summary
