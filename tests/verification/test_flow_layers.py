"""Thin curved cells, and the unsteady wake of a cylinder."""
import numpy as np
import pytest

from support import ROOT, run
from verification.flow_meshes import mapped, polar


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("first", [1e-5, 1e-6])
def test_turbulent_flow_in_a_curved_gap_converges_on_thin_cells_and_balances_its_torque(tmp_path, triangles, first):
    half = np.concatenate([[0], np.geomspace(first, 0.05, 30)])
    radii = 1 + np.concatenate([half, 0.1 - half[-2::-1]])
    mesh = mapped(tmp_path / "gap.su2", polar(4, radii, 1 / 90), ("a", "b", "inner", "outer"), triangles)
    result = run(tmp_path, {
        "physics": "navier-stokes", "gas": {"gas_constant": 1, "viscosity": 1e-6, "turbulence": "spalart-allmaras"},
        "mesh": {"file": mesh, "periodic": [{"patches": ["a", "b"], "angle": 4}]}, "initial": {"rho": 1, "T": 10},
        "boundary": {"inner": {"type": "wall", "velocity": ["-y", "x"], "temperature": 10},
                     "outer": {"type": "wall", "temperature": 10}}})
    torque = result["boundaries.outer.moment.2"]
    assert -result["boundaries.inner.moment.2"] == pytest.approx(torque, rel=0.01)
    # Robertson (1959) for plane Couette flow: sqrt(cf / 2) = 0.19 / log10(Re), on half the speed and half the gap.
    friction_speed = 0.5 * 0.19 / np.log10(0.5 * 0.05 / 1e-6)
    assert torque == pytest.approx(friction_speed**2 * 1.05**2 * np.radians(4), rel=0.3)


@pytest.mark.long
def test_a_cylinder_at_re_100_sheds_at_the_strouhal_number_of_park_kwon_and_choi(tmp_path):
    result = run(tmp_path, ROOT / "cases" / "vortex-shedding", timeout=3600)
    history = result.csv("history.csv")
    time, lift = np.array(history["time"]), np.array(history["cylinder.cl"])
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0) & (time[:-1] > 60))
    crossings = time[rises] - lift[rises] * (time[rises + 1] - time[rises]) / (lift[rises + 1] - lift[rises])
    strouhal, amplitude = 1 / np.diff(crossings).mean(), lift[time > 80].max()
    print(strouhal, amplitude, result["boundaries.cylinder.cd_mean"], result["seconds.total"])
    assert strouhal == pytest.approx(0.165, rel=0.02)
    assert amplitude == pytest.approx(0.332, rel=0.06)
