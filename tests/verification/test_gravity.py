"""Gravity acts alike on a gas and on a plasma."""
import math

import pytest

from support import refusal, run

GAS = {"gamma": "5/3", "gas_constant": 1}


def periodic_line(physics, cells, end):
    return {"physics": physics, "gas": GAS, "time": {"end": end},
            "mesh": {"box": {"cells": [cells]}, "periodic": [["xmin", "xmax"]]}}


@pytest.mark.parametrize("physics", ["euler", "mhd"])
def test_free_fall_does_not_heat(tmp_path, physics):
    case = periodic_line(physics, 8, 1) | {"initial": {"rho": 2, "p": 1}, "gravity": {"acceleration": [-3]}}
    result = run(tmp_path, case)
    assert result["fields.U.mean.0"] == pytest.approx(-3, abs=1e-12)
    assert result["fields.p.mean"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("physics, scheme", [("euler", "hancock"), ("euler", "bdf2"), ("mhd", "hancock")])
def test_an_atmosphere_stays_at_rest_to_second_order(tmp_path, physics, scheme):
    state = {"rho": "exp(-x)", "p": "exp(-x)"}
    case = {"physics": physics, "gas": GAS, "time": {"end": 1, "scheme": scheme}, "numerics": {"limiter": "none"},
            "gravity": {"acceleration": [-1]}, "boundary": {"default": {"type": "slip-wall"}},
            "initial": state, "exact": state}
    coarse, fine = (run(tmp_path / str(n), case, {"mesh.box.cells": [n]})["errors.p.l1"] for n in (20, 40))
    assert math.log2(coarse / fine) > 1.8


@pytest.mark.parametrize("physics, field", [("euler", 0), ("mhd", 1)])
@pytest.mark.parametrize("constant", [2, 10])
def test_waves_follow_the_dispersion_relation_of_jeans(tmp_path, physics, field, constant):
    """ω² = (c² + B²/ρ) k² − 4πGρ across the field: the weaker gravity slows the wave, and the stronger collapses it."""
    omega2 = (1 + field**2) * 4 * math.pi**2 - 4 * math.pi * constant
    growth = math.cos(0.3 * math.sqrt(omega2)) if omega2 > 0 else math.cosh(0.3 * math.sqrt(-omega2))
    wave = "1e-6*cos(2*pi*x)"
    initial = {"rho": f"1 + {wave}", "p": f"0.6 + {wave}"} | ({"B": [0, f"1 + {wave}", 0]} if field else {})
    case = periodic_line(physics, 128, 0.3) | {"initial": initial, "gravity": {"constant": constant},
                                               "exact": {"rho": f"1 + {growth}*{wave}"}}
    assert run(tmp_path, case, {"numerics.limiter": "none"})["errors.rho.linf"] < 5e-9 * max(1, growth)


def test_a_cold_gas_collapses_at_the_rate_of_free_fall(tmp_path):
    initial = {"rho": "1 + 1e-4*cos(2*pi*x)", "p": 1e-6}
    case = periodic_line("euler", 64, 2) | {"initial": initial, "gravity": {"constant": "1/(4*pi)"}}
    assert run(tmp_path, case)["fields.rho.max"] - 1 == pytest.approx(1e-4 * math.cosh(2), rel=0.01)


def test_self_gravity_is_refused_in_a_steady_run(tmp_path):
    case = periodic_line("euler", 8, 1) | {"initial": {"rho": 1, "p": 1}, "gravity": {"constant": 1}}
    del case["time"]
    assert "needs a transient run" in refusal(tmp_path, case)
