"""`freestream.lift` holds a lift coefficient by finding the angle."""
import numpy as np
import pytest

from support import refusal, run
from verification.flow_meshes import BODY, joukowski, mapped

CHORD = 4.03


def aerofoil(folder, around=48):
    return {"physics": "euler", "mesh": {"file": mapped(folder / "aerofoil.su2", joukowski(around, around // 2), BODY)},
            "freestream": {"mach": 0.2, "lift": 0.6}, "reference": {"area": CHORD, "length": CHORD},
            "boundary": {"body": {"type": "slip-wall"}, "farfield": {"type": "farfield", "vortex": True}}}


def test_the_angle_is_that_of_potential_flow_and_gives_the_lift_again(tmp_path):
    case = aerofoil(tmp_path, 64)
    found = run(tmp_path, case)
    assert found["boundaries.body.cl"] == pytest.approx(0.6, abs=1e-5)
    slope = 8 * np.pi * 1.1 / CHORD / np.sqrt(1 - 0.2 ** 2)
    assert found["alpha"] == pytest.approx(np.degrees(np.arcsin(0.6 / slope)), rel=0.05)
    again = run(tmp_path, case | {"freestream": {"mach": 0.2, "alpha": found["alpha"]}})
    assert again["boundaries.body.cl"] == pytest.approx(0.6, abs=2e-5)


def test_a_viscous_liquid_gives_its_lift_at_the_angle_that_was_found(tmp_path):
    stream = {"speed": 3, "reynolds": 200}
    case = aerofoil(tmp_path, 32) | {"physics": "incompressible", "freestream": stream | {"lift": 0.3},
                                     "boundary": {"body": {"type": "wall"}, "farfield": {"type": "farfield"}}}
    whole = run(tmp_path / "whole", case)
    run(tmp_path, case, {"solver.max_iterations": whole["iterations"] // 2}, status=3)
    assert run(tmp_path, case, flags=["--resume"])["alpha"] == whole["alpha"]
    again = run(tmp_path, case | {"freestream": stream | {"alpha": whole["alpha"]}}, ranks=3)
    assert again["boundaries.body.cl"] == pytest.approx(0.3, abs=2e-5)
    assert "freestream.lift = 9" in run(tmp_path, case, {"freestream.lift": 9}, status=3)["message"]


def test_a_resumed_search_goes_on_as_if_it_had_not_stopped(tmp_path):
    case = aerofoil(tmp_path)
    whole = run(tmp_path / "whole", case)
    cut = run(tmp_path, case, {"solver.max_iterations": whole["iterations"] // 2}, status=3)
    assert "freestream.lift = 0.6 is not met" in cut["message"]
    resumed = run(tmp_path, case, flags=["--resume"])
    assert (resumed["alpha"], resumed["iterations"]) == (whole["alpha"], whole["iterations"])
    other = run(tmp_path, case, {"freestream.lift": -0.3}, ranks=3, flags=["--resume"])
    assert other["boundaries.body.cl"] == pytest.approx(-0.3, abs=1e-5)


@pytest.mark.parametrize("solver", [{"settle": 0.01}, {"tolerance": 1e-3}, {"method": "lu-sgs", "tolerance": 1e-5}])
def test_a_loose_stop_still_meets_the_lift(tmp_path, solver):
    result = run(tmp_path, aerofoil(tmp_path, 24) | {"solver": solver})
    assert result["boundaries.body.cl"] == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize("solver", [{}, {"settle": 0.01}])
def test_a_lift_out_of_reach_is_not_called_converged(tmp_path, solver):
    viscous = {"physics": "navier-stokes", "freestream": {"mach": 0.2, "reynolds": 20, "lift": 5}, "solver": solver,
               "boundary": {"body": {"type": "wall"}, "farfield": {"type": "farfield"}}}
    assert "seems out of reach" in run(tmp_path, aerofoil(tmp_path, 24) | viscous, status=3)["message"]


@pytest.mark.parametrize("settings, cause", [
    ({"time.end": 1, "boundary.farfield.vortex": False}, "only a steady run"),
    ({"boundary.farfield": {"type": "state"}}, "does not turn"),
    ({"boundary.body.type": "farfield"}, "no wall"),
    ({"freestream.mach": 0, "boundary.farfield.vortex": False}, "at rest")])
def test_a_lift_that_no_angle_could_give_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, aerofoil(tmp_path, 16), settings)
