"""The gas with p (1/rho - b) = R T."""
import math

import pytest
from pytest import approx

from support import ROOT, refusal, run

TUBE = ROOT / "cases" / "covolume" / "case.toml"
GAMMA, B = 1.4, 0.6


def dense(**more):
    return {"physics": "euler", "gas": {"covolume": B, "gas_constant": 1}, **more}


@pytest.mark.parametrize("settings, ranks", [({}, 3), ({"numerics.flux": "hll"}, 1), ({"numerics.flux": "rusanov"}, 1),
                                             ({"time.scheme": "bdf2", "time.cfl": 1}, 1)], ids=str)
def test_a_shock_meets_the_jump_conditions(tmp_path, settings, ranks):
    # Gas runs into a wall. With the molecules' volume taken out, its density is 1/(1 - b).
    free = 1 / (1 - B)
    pressure = 1 + free * ((GAMMA + 1) / 4 + math.sqrt(((GAMMA + 1) / 4)**2 + GAMMA / free))
    volume = 1 - 1 / (pressure - 1)
    case = dense(**{"mesh.box.cells": [100], "initial": {"rho": 1, "p": 1, "U": [-1]}, "time.end": 0.25,
                    "probes.a": [0.4], "boundary": {"xmin": {"type": "slip-wall"},
                                                    "xmax": {"type": "state", "rho": 1, "p": 1, "U": [-1]}}})
    result = run(tmp_path, case, settings, ranks)
    assert result["probes.a.p"] == approx(pressure, rel=3e-3)
    assert result["probes.a.rho"] == approx(1 / volume, rel=1e-3)
    assert result["probes.a.T"] == approx(pressure * (volume - B), rel=3e-3)
    assert result["balances.energy.error"] < 1e-4


def test_sound_has_its_speed_at_second_order_on_triangles(tmp_path):
    c = math.sqrt(GAMMA / (1 - B))
    wave = f"1e-6*sin(2*pi*(x - {c}*t))"
    case = dense(**{"initial": {"rho": f"1 + {wave}", "U": [f"{c}*{wave}", 0], "p": f"1 + {c * c}*{wave}"},
                    "exact.rho": f"1 + {wave}", "time.end": 0.3, "numerics.limiter": "none",
                    "mesh.periodic": [["xmin", "xmax"], ["ymin", "ymax"]]})
    errors = [run(tmp_path, case, {"mesh.box": {"cells": [n, 4], "max": [1, 4 / n], "shape": "triangle"}})
              ["errors.rho.l1"] for n in (32, 64)]
    assert math.log2(errors[0] / errors[1]) > 1.8


def test_the_tube_converges_to_its_exact_solution_and_not_to_a_perfect_gass(tmp_path):
    coarse, fine = (run(tmp_path / str(n), TUBE, {"mesh.box.cells": [n]}) for n in (200, 800))
    for field in ("rho", "U", "p", "T"):
        assert fine[f"errors.{field}.l1"] < 0.5 * coarse[f"errors.{field}.l1"]
    assert run(tmp_path, TUBE, {"gas.covolume": 0})["probes.star.p"] > 1.05 * 5.207414e6


@pytest.mark.parametrize("settings, cause", [
    ({"numerics.flux": "roe"}, "perfect gas"), ({"boundary.xmin.type": "inlet"}, "perfect gas"),
    ({"freestream.mach": 1}, "perfect gas"), ({"gravity.acceleration": [1]}, "perfect gas"),
    ({"physics": "navier-stokes"}, "perfect gas"), ({"time.scheme": "waf"}, "exact Riemann solver"),
    ({"initial.rho": 1000}, "below 1/gas.covolume")], ids=str)
def test_what_assumes_a_perfect_gas_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, TUBE, settings)
