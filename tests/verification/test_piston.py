"""A wall that moves along a line of cells, against the shock and the fan that it makes."""
import math

import pytest
from pytest import approx

from support import read_vtk, refusal, run

GAMMA = 1.4


def tube(left, right=None, **more):
    ends = {name: {"type": "slip-wall"} if speed is None else {"type": "piston", "velocity": [speed]}
            for name, speed in (("xmin", left), ("xmax", right))}
    return {"physics": "euler", "mesh.box.cells": [100], "gas.gas_constant": 1, "initial": {"rho": 1, "p": 1},
            "boundary": ends, "time.end": 0.4, **more}


def wall_pressure(speed):
    if speed < 0:
        return (1 + (GAMMA - 1) / 2 * speed / math.sqrt(GAMMA))**(2 * GAMMA / (GAMMA - 1))
    lead = (GAMMA + 1) / 4 * speed
    return 1 + speed * (lead + math.sqrt(lead**2 + GAMMA))


@pytest.mark.parametrize("speed", [1, -1, 10])
@pytest.mark.parametrize("end, sign", [("xmin", 1), ("xmax", -1)])
def test_a_piston_feels_the_pressure_of_its_shock_or_fan_and_does_that_work(tmp_path, speed, end, sign):
    time = 0.4 / abs(speed)
    result = run(tmp_path, tube(speed) if sign > 0 else tube(None, -speed), {"time.end": time, "mesh.box.cells": [400]})
    assert result[f"boundaries.{end}.force.0"] == approx(-sign * wall_pressure(speed), rel=3e-3)
    assert result["balances.energy.stored"] == approx(wall_pressure(speed) * speed * time, rel=2e-2)
    assert result["balances.energy.error"] < 1e-12
    assert result["fields.rho.mean"] == approx(1 / (1 - speed * time), rel=1e-12)
    assert min(abs(x - (1 - sign) / 2 - sign * speed * time) for x in result.csv("boundary.csv")["x"]) < 1e-12


@pytest.mark.parametrize("scheme", ["rk2", "rk3", "three-stage"])
def test_a_mesh_that_stretches_through_gas_leaves_a_uniform_expansion_exact(tmp_path, scheme):
    # With u = x/(1 + t), each cell keeps its gas, whose density is 1/(1 + t).
    case = tube(None, 1, **{"exact.rho": "1/(1 + t)", "time.scheme": scheme})
    result = run(tmp_path, case, {"initial.U": ["x"], "mesh.box.grading": [3], "numerics.limiter": "none"})
    assert result["errors.rho.l1"] < 1e-5


def test_a_smooth_withdrawal_converges_at_second_order(tmp_path):
    # The wave is simple, so the pressure on the piston follows from its speed at any time.
    case = tube("-sin(2*t)^2", **{"numerics.limiter": "none"})
    errors = [abs(run(tmp_path, case, {"mesh.box.cells": [n]})["boundaries.xmin.force.0"]
                  + wall_pressure(-math.sin(0.8)**2)) for n in (50, 100)]
    assert math.log2(errors[0] / errors[1]) > 1.8


def test_probes_stay_in_place_and_a_run_resumes_on_other_ranks(tmp_path):
    case = tube("1 + t", **{"probes": {"ahead": [0.95], "passed": [0.1]}, "output.interval": 0.2})
    whole = run(tmp_path / "whole", case)
    assert whole["probes.ahead.p"] == approx(1, abs=1e-9)
    assert whole["probes.passed.p"] is None
    run(tmp_path / "halves", case, {"time.end": 0.2}, ranks=3)
    assert "another mesh" in run(tmp_path / "halves", tube(None), flags=["--resume"], status=2).stderr
    resumed = run(tmp_path / "halves", case, flags=["--resume"])
    assert read_vtk(resumed.out / "solution.vtu")["p"] == approx(read_vtk(whole.out / "solution.vtu")["p"], rel=1e-9)
    assert resumed["balances.energy.error"] < 1e-12


@pytest.mark.parametrize("settings, cause", [
    ({"time.end": 1.1}, "meets the other end"), ({"time.scheme": "hancock"}, "at rest"),
    ({"time.scheme": "bdf2"}, "at rest"), ({"numerics.flux": "force"}, "at rest"), ({"source.mass": 1}, "[source]"),
    ({"gravity.acceleration": [1]}, "[gravity]"), ({"physics": "navier-stokes"}, "viscous"),
    ({"mesh.box.cells": [4, 4], "boundary.default.type": "slip-wall"}, "1-D"),
    ({"adapt.levels": 1}, "piston")], ids=str)
def test_what_needs_a_mesh_at_rest_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, tube(1), settings)
