"""Transient incompressible flow: its orders, its steps, and what it leaves of the steady scheme."""
import math

import numpy as np
import pytest

from support import run
from verification.incompressible_cases import OUTLET, SLIP, buoyant, cavity, fields, flow, held, inlet, order

SKEWED = {"shape": "triangle", "distort": 0.15}


def vortices(cells, box, **time):
    """Taylor and Green's, carried along x."""
    define = {"decay": "exp(-0.02*t)", "u": "1 + decay*sin(x - t)*cos(y)", "v": "-decay*cos(x - t)*sin(y)"}
    return flow([cells, cells], 0.01, {}, {"max": ["2*pi", "2*pi"], **box}, define=define, initial={"U": ["u", "v"]},
                mesh={"periodic": [["xmin", "xmax"], ["ymin", "ymax"]]}, time={"end": 1, **time},
                exact={"U": ["u", "v"], "p": "decay^2*(cos(2*(x - t)) + cos(2*y))/4"})


@pytest.mark.parametrize("box, ranks", [({"distort": 0.15}, 1), (SKEWED, 3)])
def test_decaying_vortices_are_of_second_order(tmp_path, box, ranks):
    coarse, fine = (run(tmp_path / str(n), vortices(n, box), ranks=ranks) for n in (24, 48))
    assert 'scheme = "rk3"' in (fine.out / "settings.toml").read_text()
    assert order(coarse, fine, "errors.U.l2") > 1.8
    assert order(coarse, fine, "errors.p.l2") > 1.7
    assert fine["warnings"] == []


@pytest.mark.parametrize("scheme, expected", [("bdf1", 1), ("bdf2", 2)])
def test_implicit_steps_have_their_order(tmp_path, scheme, expected):
    states = [fields(run(tmp_path / str(steps),
                         vortices(12, SKEWED, scheme=scheme, step=1 / steps, inner_tolerance=1e-7)))
              for steps in (16, 32, 64)]
    changes = [np.linalg.norm(a["U"] - b["U"]) for a, b in zip(states, states[1:])]
    assert math.log2(changes[0] / changes[1]) == pytest.approx(expected, abs=0.2)


def test_very_short_steps_do_not_spoil_the_pressure(tmp_path):
    coarse, fine = (run(tmp_path / str(n), vortices(n, SKEWED, end=1e-6, step=1e-7)) for n in (16, 32))
    assert order(coarse, fine, "errors.p.l2") > 1 and fine["errors.p.linf"] < 0.03
    assert fine["unconverged_steps"] == 0


@pytest.mark.parametrize("time", [{"step": 0.3}, {"step": 20, "end": 600}, {},
                                  {"scheme": "rk3", "inner_tolerance": 1e-10}])
def test_a_steady_state_does_not_depend_on_the_steps_that_reach_it(tmp_path, time):
    case = cavity([8, 8], 0.03, SKEWED)
    steady, reached = run(tmp_path / "steady", case), run(tmp_path / "time", case | {"time": {"end": 20, **time}})
    assert fields(reached)["U"] == pytest.approx(fields(steady)["U"], abs=1e-6)
    assert fields(reached)["p"] == pytest.approx(fields(steady)["p"], abs=1e-6)


def test_chosen_steps_follow_stokes_first_problem(tmp_path):
    case = flow([3, 200], 1, {"ymin": {"type": "wall", "velocity": [1, 0]}, "ymax": SLIP}, {"max": [1, 10]},
                mesh={"periodic": [["xmin", "xmax"]]}, time={"end": 1}, exact={"U": ["erfc(y/(2*sqrt(t)))", 0]})
    result = run(tmp_path, case)
    assert result["errors.U.linf"] < 5e-4
    assert result["steps"] < 300  # An explicit scheme needs 800.


def test_an_inflow_that_changes_has_the_pressure_that_accelerates_it(tmp_path):
    case = flow([10, 3], 1e-3, {"xmin": inlet(["1 + 0.5*sin(3*t)", 0]), "xmax": OUTLET, "default": SLIP}, SKEWED,
                fluid={"density": 4}, time={"end": 1}, exact={"U": ["1 + 0.5*sin(3*t)", 0], "p": "6*cos(3*t)*(1 - x)"})
    result = run(tmp_path, case)
    assert result["errors.U.linf"] < 0.01
    assert result["errors.p.linf"] < 0.06


def test_a_pressure_that_changes_drives_a_duct(tmp_path):
    """So slow a flow has no head to speak of, and du/dt is the difference in pressure. It ends on a zero of that."""
    boundary = {"xmin": OUTLET | {"pressure": "1e-3*sin(2*pi*t)"}, "xmax": OUTLET, "default": SLIP}
    result = run(tmp_path, flow([8, 4], 1e-6, boundary, time={"end": 3.5}, exact={"U": ["1e-3/pi", 0]}))
    assert result["errors.U.linf"] < 0.01 * 1e-3 / math.pi


def test_a_fluid_and_a_solid_at_one_temperature_wait_for_their_heater(tmp_path):
    chip = {"conductivity": 100, "density": 2000, "specific_heat": 1000, "power": "t > 50 && t < 50.01 ? 14400 : 0"}
    case = flow([4, 10], 1e-3, {"default": {"type": "wall"}}, {"max": [0.002, 0.002]}, solid={"chip": chip},
                mesh={"regions": {"chip": "y < 0.0004"}}, initial={"T": 300}, time={"end": 200},
                fluid={"density": 1000, "conductivity": 0.6, "specific_heat": 4000})
    assert run(tmp_path, case)["fields.T.mean"] == pytest.approx(310, abs=0.01)


@pytest.mark.parametrize("scheme", ["rk3", "bdf2"])
def test_an_internal_wave_has_its_frequency(tmp_path, scheme):
    """In a square its frequency is N/sqrt(2), so after a quarter of a period all its energy is kinetic."""
    wave = "1e-3*cos(pi*x)*sin(pi*y)"
    sides = {"ymin": SLIP | {"temperature": 0}, "ymax": SLIP | {"temperature": 1}, "default": SLIP}
    case = buoyant([24, 24], 1e12, sides, {"distort": 0.15}, initial={"T": f"y + {wave}"},
                   time={"end": "pi/sqrt(2)", "scheme": scheme, **({"step": 0.05} if scheme == "bdf2" else {})},
                   exact={"T": "y", "U": ["-1e-3/sqrt(2)*sin(pi*x)*cos(pi*y)", f"{wave}/sqrt(2)"]})
    result = run(tmp_path, case)
    assert result["errors.T.l2"] < 1e-5 and result["errors.U.l2"] < 1e-5


def warming(scheme):
    boundary = {"xmin": inlet(["6*y*(1 - y)", 0], temperature=300, scalars={"dye": 1}), "xmax": OUTLET,
                "ymin": {"type": "wall", "heat_flux": 1.2}, "ymax": held(305)}
    return flow([12, 8], 0.01, boundary, {"max": [2, 1], **SKEWED}, fluid={"conductivity": 0.02, "specific_heat": 3},
                scalars={"dye": {"initial": 0}}, time={"end": 0.4, "scheme": scheme}, output={"interval": 0.2})


@pytest.mark.parametrize("scheme", ["rk3", "bdf2"])
def test_mass_heat_and_a_scalar_are_conserved(tmp_path, scheme):
    result = run(tmp_path, warming(scheme), ranks=3)
    assert result["balances.energy.stored"] > 0.5 and result["balances.dye.stored"] > 0.3
    assert max(result[f"balances.{name}.error"] for name in ("mass", "energy", "dye")) < 1e-4
    assert result["warnings"] == []


@pytest.mark.parametrize("scheme", ["rk3", "bdf2"])
def test_two_halves_equal_the_whole_bit_for_bit(tmp_path, scheme):
    whole = run(tmp_path / "whole", warming(scheme), {"time.end": 0.4})
    run(tmp_path / "halves", warming(scheme), {"time.end": 0.2})
    halves = run(tmp_path / "halves", warming(scheme), flags=["--resume"])
    assert all((fields(halves)[name] == fields(whole)[name]).all() for name in ("U", "p", "T", "dye"))


@pytest.mark.parametrize("scheme", ["rk3", "bdf2"])
def test_a_steady_flow_resumes_on_other_ranks_and_stays_steady(tmp_path, scheme):
    case = cavity([10, 10], 0.01, SKEWED)
    steady = fields(run(tmp_path, case))
    later = fields(run(tmp_path, case | {"time": {"end": 0.2, "scheme": scheme}}, ranks=2, flags=["--resume"]))
    assert later["U"] == pytest.approx(steady["U"], abs=1e-6)
    assert later["p"] == pytest.approx(steady["p"], abs=1e-6)


def test_a_steady_run_in_two_halves_equals_the_whole(tmp_path):
    case = cavity([12, 12], 0.005)
    whole = run(tmp_path / "whole", case)
    run(tmp_path / "halves", case, {"solver.max_iterations": 5}, status=3)
    halves = run(tmp_path / "halves", case, flags=["--resume"])
    assert (fields(halves)["U"] == fields(whole)["U"]).all() and halves["iterations"] == whole["iterations"]
