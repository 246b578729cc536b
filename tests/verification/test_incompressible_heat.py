"""Heat and buoyancy in incompressible flow."""
import math

import pytest

from support import run
from verification.incompressible_cases import (OUTLET, SLIP, WALL, buoyant, flow, held, inlet, largest_speed, order)

STABLE = {"ymax": held(1), "ymin": held(0), "default": WALL}
HEATED_BELOW = {"ymax": held(0), "ymin": held(1)}


@pytest.mark.parametrize("cells, shape, ranks", [([12, 12], "triangle", 3), ([12, 12], "polygon", 1),
                                                 ([4, 4, 4], "tet", 1), ([5, 5, 5], "hex", 1)])
def test_a_stratified_fluid_stays_at_rest_on_a_skewed_mesh(tmp_path, cells, shape, ranks):
    case = buoyant(cells, 1e5, STABLE, {"shape": shape, "distort": 0.2}, exact={"T": "y"})
    result = run(tmp_path, case, {"fluid.reference_temperature": -3}, ranks)
    assert largest_speed(result) < 1e-8
    assert result["errors.T.linf"] < 1e-8
    assert result["warnings"] == []


@pytest.mark.xfail(strict=True, reason="a slow mode grows: see the limits in docs/incompressible.md")
def test_stratified_air_stays_at_rest_in_time_on_skewed_tetrahedra(tmp_path):
    """For a hundred periods of its internal waves, with next to no viscosity to damp them."""
    case = buoyant([4, 4, 4], 1e12, STABLE, {"shape": "tet", "distort": 0.2}, initial={"T": "y"},
                   time={"end": 600, "step": 2})
    assert largest_speed(run(tmp_path, case)) < 1e-7


def test_a_slot_has_the_cubic_profile_at_second_order(tmp_path):
    """Between a hot and a cold wall, mu v'' = x - 1/2."""
    coarse, fine = (run(tmp_path / str(n), buoyant(
        [n, 4], 0.71, {"xmin": held(1), "xmax": held(0)}, {"max": [1, 4 / n], "shape": "triangle", "distort": 0.15},
        mesh={"periodic": [["ymin", "ymax"]]}, exact={"U": [0, "x*(x - 0.5)*(x - 1)/6"]})) for n in (16, 48))
    assert order(coarse, fine, "errors.U.l2", 3) > 1.7


def test_a_heated_square_extrapolates_to_the_spectral_nusselt_number(tmp_path):
    sides = {"xmin": held(1), "xmax": held(0), "default": WALL}
    coarse, fine = (run(tmp_path / str(n), buoyant([n, n], 1e5, sides), ranks=ranks) for n, ranks in ((40, 1), (80, 3)))
    flows = [each["boundaries.xmax.heat_flow"] * math.sqrt(0.71 * 1e5) for each in (coarse, fine)]
    assert (4 * flows[1] - flows[0]) / 3 == pytest.approx(4.52164, rel=1e-3)
    assert fine["balances.energy.error"] < 1e-7


@pytest.mark.parametrize("rayleigh, nusselt", [(1500, 1), (1e4, 2.655)])
def test_a_layer_heated_from_below_overturns_above_the_critical_number(tmp_path, rayleigh, nusselt):
    """Rolls of the critical wavelength: Clever and Busse, J. Fluid Mech. 65 (1974), have 2.66."""
    case = buoyant([48, 24], rayleigh, HEATED_BELOW, {"max": [2.016, 1]}, mesh={"periodic": [["xmin", "xmax"]]})
    result = run(tmp_path, case)
    assert result["boundaries.ymax.heat_flow"] / 2.016 * math.sqrt(0.71 * rayleigh) == pytest.approx(nusselt, rel=0.015)
    assert result["warnings"] == []


def test_one_roll_between_mirrors_is_found_too(tmp_path):
    """Clever and Busse have 1.475 at Pr 7."""
    case = buoyant([20, 20], 2500, HEATED_BELOW | {"default": {"type": "symmetry"}}, {"max": [1.008, 1]}, prandtl=7)
    nusselt = run(tmp_path, case)["boundaries.ymax.heat_flow"] / 1.008 * math.sqrt(7 * 2500)
    assert nusselt == pytest.approx(1.475, rel=0.015)


def test_a_pipe_with_a_heat_flux_has_its_bulk_temperature_and_nusselt_number(tmp_path):
    boundary = {"xmin": inlet(["2*(1 - y^2)", 0], temperature=300), "xmax": OUTLET, "ymin": {"type": "symmetry"},
                "ymax": {"type": "wall", "heat_flux": 5}}
    case = flow([60, 30], 0.5, boundary, {"max": [120, 1]}, mesh={"axisymmetric": True},
                fluid={"density": 10, "conductivity": 0.4, "specific_heat": 4}, probes={"wall": [90, 1]})
    result = run(tmp_path, case)
    assert result["boundaries.xmax.bulk_temperature"] == pytest.approx(330, abs=0.05)
    assert 5 * 2 / 0.4 / (result["probes.wall.T"] - 322.5) == pytest.approx(48 / 11, rel=5e-3)
    assert result["balances.energy.error"] < 1e-7


def test_a_viscosity_may_depend_on_the_temperature(tmp_path):
    """With T = y and a uniform stress, du/dy goes as exp(2y)."""
    boundary = {"ymin": held(0), "ymax": held(1, velocity=[1, 0])}
    coarse, fine = (run(tmp_path / str(n), flow(
        [3, n], "exp(-2*T)*shear_rate^0", boundary, mesh={"periodic": [["xmin", "xmax"]]}, fluid={"conductivity": 1},
        exact={"U": ["expm1(2*y)/expm1(2)", 0]})) for n in (16, 32))
    assert order(coarse, fine, "errors.U.l2") > 1.8
    assert fine["boundaries.ymin.force.0"] == pytest.approx(2 / math.expm1(2), rel=2e-3)


def test_a_wall_loses_heat_by_convection_and_radiation(tmp_path):
    loss = 7 * (400 - 290) + 0.8 * 5.670374419e-8 * (400**4 - 290**4)
    boundary = {"xmin": held(400 + loss / 50), "xmax": {"type": "wall", "h": 7, "ambient": 290, "emissivity": 0.8},
                "default": WALL}
    result = run(tmp_path, flow([8, 4], 1, boundary, {"shape": "triangle", "distort": 0.2}, fluid={"conductivity": 50}))
    assert result["boundaries.xmax.heat_flow"] == pytest.approx(loss, rel=1e-7)


def test_a_source_may_depend_on_the_temperature(tmp_path):
    case = flow([100, 2], 1, {"xmin": inlet([2, 0], temperature=1), "xmax": OUTLET, "default": SLIP},
                fluid={"conductivity": 1e-9}, source={"energy": "-6*T"})
    assert run(tmp_path, case)["boundaries.xmax.bulk_temperature"] == pytest.approx(math.exp(-3), rel=2e-3)


def test_fluxes_that_cancel_leave_the_mean_temperature_as_it_was(tmp_path):
    boundary = {"xmin": {"type": "wall", "heat_flux": 2}, "xmax": {"type": "wall", "heat_flux": -2}, "default": WALL}
    result = run(tmp_path, flow([12, 4], 1, boundary, {"grading": [5, 1]}, fluid={"conductivity": 1}, initial={"T": 10},
                                exact={"T": "11 - 2*x"}))
    assert result["errors.T.linf"] < 1e-7


@pytest.mark.parametrize("shape, slack", [("quad", 0.005), ("triangle", 0.03)])
def test_a_front_stays_bounded(tmp_path, shape, slack):
    boundary = {"xmin": inlet([1, 0.6], temperature=1), "ymin": inlet([1, 0.6], temperature=0), "default": OUTLET}
    result = run(tmp_path, flow([30, 30], 1e-3, boundary, {"shape": shape}, fluid={"conductivity": 1e-9},
                                probes={"hot": [0.8, 0.63], "cold": [0.8, 0.33]}))
    assert -slack < result["fields.T.min"] and result["fields.T.max"] < 1 + slack
    assert result["probes.hot.T"] - result["probes.cold.T"] > 0.9  # The false diffusion of first order leaves 0.66.
