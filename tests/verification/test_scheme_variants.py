"""Crank-Nicolson, the hybrid stages for upwind fluxes, over-relaxed LU-SGS, and the kinetic scheme's Prandtl fix."""
import cmath
import math

import pytest
from pytest import approx

from support import refusal, run
from verification.test_rarefied_limits import gap, wall
from verification.test_schemes import check_tube, duct, tube

RING = {"physics": "advection", "mesh": {"box": {"cells": [10]}, "periodic": [["xmin", "xmax"]]},
        "transport.velocity": [1], "initial.phi": "sin(2*pi*x)", "numerics.order": 1}
SHIFT = cmath.exp(2j * math.pi / 10)


def wave(growth):
    return f"{abs(growth)}*sin(2*pi*x + {cmath.phase(growth)})"


def hybrid(central, dissipation):
    growth, blended = 1, 0
    for alpha, beta in ((0.2742, 1), (0.2067, 0), (0.502, 0.56), (0.5142, 0), (1, 0.44)):
        blended = beta * dissipation * growth + (1 - beta) * blended
        growth = 1 - alpha * (central * growth + blended)
    return growth


@pytest.mark.parametrize("scheme, factor", [
    ({"scheme": "crank-nicolson", "inner_tolerance": 1e-10}, lambda z: (1 - z / 2) / (1 + z / 2)),
    ({"scheme": "hybrid-upwind"}, lambda z: hybrid(1j * z.imag, z.real))], ids=["crank-nicolson", "hybrid-upwind"])
def test_a_wave_changes_by_the_amplification_factor(tmp_path, scheme, factor):
    growth = factor(2 * (1 - 1 / SHIFT))**2
    result = run(tmp_path, RING, {"time": scheme | {"end": 0.4, "step": 0.2}, "exact.phi": wave(growth)})
    assert result["errors.phi.linf"] < 1e-9


def test_crank_nicolson_is_of_second_order_for_a_viscous_gas_and_keeps_its_balances(tmp_path):
    case = {"physics": "navier-stokes", "mesh.box.cells": [20], "gas": {"gas_constant": 1, "viscosity": 0.01},
            "initial": {"rho": 1, "p": 1}, "source.energy": "x*t", "probes.a": [0.2], "numerics.flux": "roe",
            "boundary": {"xmin": {"type": "state", "rho": 1, "p": "1 + t^3"}, "xmax": {"type": "wall"}},
            "time": {"end": 0.4, "scheme": "crank-nicolson", "inner_tolerance": 1e-8}, "output.interval": 0.2}
    runs = [run(tmp_path / str(n), case, {"time.step": 0.2 / n}) for n in (4, 8, 16)]
    a, b, c = (result["probes.a.p"] for result in runs)
    assert math.log2((a - b) / (b - c)) == approx(2, abs=0.15)
    run(tmp_path, case, {"time.step": 0.05, "time.end": 0.2}, ranks=3)
    resumed = run(tmp_path, case, {"time.step": 0.05}, flags=["--resume"])
    assert resumed["probes.a.p"] == approx(a, rel=1e-8)
    assert resumed["balances.energy.source"] == approx(0.04, rel=1e-10)
    assert resumed["balances.energy.error"] < 1e-6


def test_crank_nicolson_lets_a_gas_fall_without_heating_it(tmp_path):
    case = {"physics": "euler", "mesh": RING["mesh"], "initial": {"rho": 1, "p": 100}, "gravity.acceleration": [2],
            "time": {"end": 1, "step": 0.25, "scheme": "crank-nicolson", "inner_tolerance": 1e-10}}
    result = run(tmp_path, case)
    assert result["fields.U.mean.0"] == approx(2, rel=1e-4)
    assert result["fields.p.mean"] == approx(100, abs=1e-3)  # Backward Euler's correction would change it by 0.2.


@pytest.mark.parametrize("settings", [
    {"time.scheme": "hybrid-upwind"}, {"time.scheme": "crank-nicolson", "time.cfl": 1},
    {"numerics.flux": "hllc", "numerics.wave_speeds": "einfeldt-averaged"}], ids=str)
def test_each_solves_a_shock_tube_and_conserves(tmp_path, settings):
    result = run(tmp_path, tube({"cells": [50]}), settings)
    check_tube(result)
    assert result["fields.rho.mean"] == approx(0.5625, rel=1e-10)


@pytest.mark.parametrize("solver, ranks", [({"method": "multistage", "stages": "hybrid-upwind"}, 1),
                                           ({"method": "lu-sgs", "overrelaxation": 1.5}, 3)], ids=str)
def test_each_reaches_newtons_steady_state(tmp_path, solver, ranks):
    result = run(tmp_path / "own", duct(), {f"solver.{key}": value for key, value in solver.items()}, ranks)
    assert result["probes.wall.p"] == approx(run(tmp_path, duct())["probes.wall.p"], rel=1e-5)


@pytest.mark.parametrize("omega", [1, 1.6])
def test_a_sweep_of_lu_sgs_has_the_factors_of_its_overrelaxation(tmp_path, omega):
    # Far from the ends of a line, (D + L) D^-1 (D + U) acts on a wave as on a ring.
    diagonal, lower, upper = 1 + omega, -(omega + 1) / 2 / SHIFT, -(omega - 1) / 2 * SHIFT
    growth = 1 - (1 - 1 / SHIFT) * diagonal / ((diagonal + lower) * (diagonal + upper))
    case = RING | {"mesh": {"box": {"cells": [80], "max": [8]}}, "boundary.default.type": "transmissive",
                   "initial.phi": "1 + 0.01*sin(2*pi*x)", "probes.a": [4.05]}
    solver = {"method": "lu-sgs", "overrelaxation": omega, "cfl": 1, "max_iterations": 1}
    result = run(tmp_path, case, {"solver": solver}, status=3)
    assert result["probes.a.phi"] == approx(1 + 0.01 * (growth * cmath.exp(0.1j * math.pi)).imag, abs=1e-8)


@pytest.mark.parametrize("viscosity, ranks", [(1e-5, 3), (1e-4, 1)])
def test_bgk_with_the_heat_flux_fix_conducts_by_its_prandtl_number(tmp_path, viscosity, ranks):
    result = run(tmp_path, gap(viscosity, wall(1), wall(1.1)), {"gas.prandtl_model": "heat-flux"}, ranks)
    assert result["boundaries.xmin.heat_flow"] == approx(1.25 / (2 / 3) * viscosity * 0.1, rel=2e-3)
    assert result["warnings"] == []


def test_a_wave_of_temperature_decays_by_the_fixed_conductivity(tmp_path):
    mirror = {"type": "symmetry"}
    case = gap(2e-3, mirror, mirror, 32) | {"time.end": 2, "initial": {"p": 1, "T": "1 + 0.01*cos(2*pi*x)"},
                                            "probes.a": [0.5]}
    result = run(tmp_path, case, {"gas.prandtl_model": "heat-flux", "velocity_grid.points": [12]})
    decay = -math.log((1 - result["probes.a.T"]) / 0.01)
    assert decay == approx(4 * math.pi**2 * 2e-3 / 2 / (2 / 3) * 2, rel=0.05)
    assert result["balances.energy.error"] < 1e-9


@pytest.mark.parametrize("case, settings, cause", [
    (tube(), {"time.scheme": "hybrid-upwind", "numerics.flux": "jst"}, "for an upwind flux"),
    (tube(), {"time.scheme": "hybrid-upwind", "physics": "mhd"}, "in parts"),
    (tube(), {"time.scheme": "crank-nicolson", "scalars.dye.initial": 1}, "backward differences"),
    (duct(), {"solver.overrelaxation": 1.5}, "overrelaxation"),
    (gap(1, wall(1), wall(2)), {"gas.prandtl_model": "heat-flux"}, "near the continuum")], ids=range(5))
def test_wrong_combinations_are_refused(tmp_path, case, settings, cause):
    assert cause in refusal(tmp_path, case, settings)
