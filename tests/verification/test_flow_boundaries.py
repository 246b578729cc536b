"""Inlets, outlets and far fields meet the values that they are given."""
import math

import numpy as np
import pytest

from support import ROOT, run
from verification.flow_meshes import AEROFOIL, BODY, gmsh, joukowski, mapped, polar

R, T0, P0 = 287.058, 300, 1e5
CHOKED = P0 * math.sqrt(1.4 / (R * T0)) / 1.2**3  # Through a throat of unit area.


def nozzle(folder, back_pressure):
    return {"physics": "euler", "mesh": {"file": gmsh(folder, "nozzle", n=16)},
            "initial": {"p": back_pressure, "T": T0},
            "probes": {"exit": [10, 1], "entry": [-5, 1]},
            "boundary": {"inlet": {"type": "inlet", "total_pressure": P0, "total_temperature": T0},
                         "outlet": {"type": "outlet", "pressure": back_pressure},
                         "axis": {"type": "symmetry"}, "wall": {"type": "slip-wall"}}}


def isentropic_flow(p, area):
    ratio = p / P0
    return area * P0 * math.sqrt(7 / (R * T0) * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4)))


@pytest.mark.parametrize("back_pressure, flow, exit_mach", [
    (0.98e5, isentropic_flow(0.98e5, 2), 0.170), (0.7e5, CHOKED, 0.407), (2e3, CHOKED, 2.197)],
    ids=["subsonic", "with a shock", "supersonic"])
def test_a_nozzle_started_from_rest_agrees_with_theory(tmp_path, back_pressure, flow, exit_mach):
    result = run(tmp_path, nozzle(tmp_path, back_pressure))
    assert result["boundaries.outlet.mass_flow"] == pytest.approx(flow, rel=0.02)
    assert result["boundaries.inlet.mass_flow"] == pytest.approx(-result["boundaries.outlet.mass_flow"], rel=1e-8)
    assert result["probes.exit.Mach"] == pytest.approx(exit_mach, rel=0.06)
    entry = result["probes.entry"]
    assert entry["p"] * (1 + 0.2 * entry["Mach"] ** 2) ** 3.5 == pytest.approx(P0, rel=1e-3)


def test_a_mass_flow_target_is_met(tmp_path):
    case = nozzle(tmp_path, 0.98e5)
    case["boundary"]["inlet"] = {"type": "inlet", "mass_flow": 100, "total_temperature": T0}
    result = run(tmp_path, case)
    assert result["boundaries.inlet.mass_flow"] == pytest.approx(-100, rel=1e-12)
    assert result["boundaries.outlet.mass_flow"] == pytest.approx(100, rel=1e-8)
    assert result["probes.exit.p"] == pytest.approx(0.98e5, rel=1e-5)


def test_an_outlet_inside_a_wake_survives_and_reports_its_backflow(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 49)
    far = np.minimum(10, 1.1 / np.maximum(np.cos(angle), 1e-9))  # The domain is cut at x = 1.1.
    z = 0.5 * np.exp(1j * angle)[:, None] * (2 * far[:, None]) ** np.linspace(0, 1, 21)
    result = run(tmp_path, {
        "physics": "navier-stokes", "freestream": {"mach": 0.1, "reynolds": 40},
        "mesh": {"file": mapped(tmp_path / "cut.su2", z, BODY), "patches": {"outlet": "x > 1.09"}},
        "boundary": {"body": {"type": "wall"}, "farfield": {"type": "farfield"}, "outlet": {"type": "outlet"}}})
    assert 0 < result["boundaries.outlet.backflow_share"] < 0.2
    assert result["boundaries.outlet.mass_flow"] == pytest.approx(-result["boundaries.farfield.mass_flow"], rel=1e-7)


def test_a_pulse_leaves_through_a_far_field(tmp_path):
    result = run(tmp_path, {
        "physics": "euler", "mesh": {"box": {"cells": [200]}}, "gas": {"gas_constant": 1}, "time": {"end": 1.2},
        "freestream": {"mach": 0.3, "pressure": 1, "temperature": 1}, "exact": {"p": 1},
        "define": {"pulse": "1 + 0.01*exp(-200*(x - 0.5)^2)"}, "initial": {"p": "pulse", "rho": "pulse^(1/1.4)"},
        "boundary": {"default": {"type": "farfield"}}})
    assert result["errors.p.linf"] < 1e-5


def test_a_supersonic_inlet_may_touch_a_no_slip_wall(tmp_path):
    result = run(tmp_path, {
        "physics": "navier-stokes", "freestream": {"mach": 3, "reynolds": 1e4}, "probes": {"wall": [0.8, 0]},
        "mesh": {"box": {"cells": [24, 24], "max": [1, 0.6], "grading": [5, 50]}},
        "boundary": {"xmin": {"type": "state"}, "ymin": {"type": "wall"}, "default": {"type": "transmissive"}}})
    # With Pr = 0.72, a laminar layer recovers about sqrt(Pr) of the dynamic temperature.
    assert result["probes.wall.T"] == pytest.approx(288.15 * (1 + 0.85 * 0.2 * 9), rel=0.03)


def lifting(folder, z, mach):
    return {"physics": "euler", "mesh": {"file": mapped(folder / "wing.su2", z, BODY)},
            "freestream": {"mach": mach, "alpha": 4},
            "boundary": {"body": {"type": "slip-wall"}, "farfield": {"type": "farfield", "vortex": True}}}


def test_the_point_vortex_gives_the_lift_of_unbounded_potential_flow_on_a_small_domain(tmp_path):
    case = lifting(tmp_path, joukowski(96, 48)[:, :32], 0.02)  # Four chords in radius.
    exact = 8 * math.pi * 1.1 * math.sin(math.radians(4))
    assert run(tmp_path, case)["boundaries.body.cl"] == pytest.approx(exact, rel=0.015)
    assert run(tmp_path, case, {"boundary.farfield.vortex": False})["boundaries.body.cl"] < 0.95 * exact


def test_pressure_and_convergence_do_not_change_as_the_mach_number_falls(tmp_path):
    mesh = mapped(tmp_path / "circle.su2", polar(80, np.geomspace(0.5, 30, 53)), BODY)
    case = {"physics": "euler", "mesh": {"file": mesh}, "probes": {"front": [-0.5, 0], "top": [0, 0.5]},
            "boundary": {"body": {"type": "slip-wall"}, "farfield": {"type": "farfield"}}}
    results = [run(tmp_path, case, {"freestream.mach": mach}).summary for mach in (0.1, 0.01, 0.001)]
    for result in results:
        assert result["probes"]["front"]["cp"] == pytest.approx(1, rel=0.03)
        assert result["probes"]["top"]["cp"] == pytest.approx(-3, rel=0.04)
        for place in ("front", "top"):
            assert result["probes"][place]["cp"] == pytest.approx(results[0]["probes"][place]["cp"], rel=0.01)
        assert abs(result["boundaries"]["body"]["cd"]) <= 1.1 * abs(results[0]["boundaries"]["body"]["cd"])
        assert result["iterations"] <= 2 * results[0]["iterations"]
    # What difference there is belongs to the gas: to first order in M^2, the speed on top is 2 + 7/6 M^2 (Rayleigh).
    for place, slope in (("front", 1 / 4), ("top", -29 / 12)):
        change = results[0]["probes"][place]["cp"] - results[2]["probes"][place]["cp"]
        assert change == pytest.approx(slope * 0.1**2, rel=0.05)


def test_the_limiter_leaves_smooth_flow_almost_as_it_is(tmp_path):
    def drag(refine, limiter):
        return run(tmp_path, ROOT / "cases" / "naca0012", {
            "mesh.file": gmsh(tmp_path, AEROFOIL, refine=refine), "freestream.mach": 0.5,
            "numerics.limiter": limiter})["boundaries.airfoil.cd"]

    # The true drag is zero, so all of it is the mesh's error.
    assert drag(0.8, "auto") == pytest.approx(drag(0.8, "none"), rel=0.25)
