"""An incompressible case that cannot be what was meant is refused with its cause, or warned of."""
import pytest

from support import refusal, run
from verification.incompressible_cases import OUTLET, WALL, flow, inlet

CHANNEL = flow([6, 4], 0.1, {"xmin": inlet([1, 0]), "xmax": OUTLET, "default": WALL})
HEAT = {"fluid.conductivity": 1, "boundary.xmin.temperature": 1}


@pytest.mark.parametrize("settings, place, cause", [
    ({"boundary.xmax.type": "wall"}, "boundary.xmin.type", "no way out"),
    ({"boundary.xmax": inlet([2, 0])}, ".type", "no way in"),
    ({"boundary.xmin": {"type": "inlet"}}, "boundary.xmin.type", "needs a velocity"),
    ({"boundary.xmin.mass_flow": 1}, "boundary.xmin.mass_flow", "not both"),
    ({"boundary.default.temperature": 1}, "boundary.default.temperature", "no temperature to solve"),
    ({"boundary.default.heat_flux": 1}, "boundary.default.heat_flux", "no temperature to solve"),
    ({"source.energy": 1}, "source.energy", "no temperature to solve"),
    ({"initial.T": 1}, "initial.T", "no temperature to solve"),
    ({"fluid.viscosity": "exp(-T)"}, "fluid.viscosity", "no temperature to solve"),
    ({"fluid.conductivity": 1}, "boundary.xmin.temperature", "needed"),
    ({"gravity.acceleration": [0, -1]}, "fluid.expansion", "gravity does nothing"),
    (HEAT | {"fluid.expansion": 1}, "fluid.expansion", "needs gravity"),
    (HEAT | {"fluid.viscosity": "1 - 2*T"}, "fluid.viscosity", "above 0"),
    ({"source.mean_velocity": [1, 0]}, "source.mean_velocity", "mesh.periodic"),
    ({"porous.filter.permeability": 1}, "porous.filter", "region"),
    ({"initial.U": [1, 0, 1]}, "initial.U", "2 components"),
    ({"boundary.default.type": "farfield"}, "boundary.default.type", "[freestream]"),
    ({"time.end": 1, "time.scheme": "rk3", "boundary.xmin.velocity": ["t", 0]}, "time.scheme", "inflow that changes"),
    ({"boundary": {"default": {"type": "wall", "heat_flux": 1}}, "fluid.conductivity": 1, "initial.T": 0}, "physics",
     "no steady state"),
])
def test_a_case_is_refused_with_its_place_and_cause(tmp_path, settings, place, cause):
    message = refusal(tmp_path, CHANNEL, settings)
    assert place in message and cause in message


@pytest.mark.parametrize("settings, warning", [
    ({"boundary.ymax": {"type": "wall", "velocity": [0, 1]}}, "crosses the wall"),
    ({"boundary.xmax": inlet([1.02, 0])}, "do not quite cancel"),
    ({"time.end": 0.1, "initial.U": ["1 + x", 0]}, "initial.U has a divergence"),
    (HEAT | {"boundary.xmin.velocity": [-1, 0]}, "give boundary.xmax.temperature"),
    (HEAT | {"boundary.xmin.temperature": -20, "boundary.ymax": WALL | {"emissivity": 1, "ambient": 3}},
     "absolute temperatures"),
    (HEAT | {"mesh.axisymmetric": True, "gravity.acceleration": [0, -1], "fluid.expansion": 1,
             "fluid.reference_temperature": 1}, "the axis of an axisymmetric mesh is x"),
])
def test_a_doubtful_case_is_warned_of(tmp_path, settings, warning):
    assert any(warning in each for each in run(tmp_path, CHANNEL, settings)["warnings"])


def test_a_checkpoint_with_other_unknowns_is_refused(tmp_path):
    run(tmp_path, CHANNEL, HEAT)
    result = run(tmp_path, CHANNEL, {"fluid.turbulence": "spalart-allmaras"}, flags=["--resume"], status=2)
    assert "other unknowns" in result.stderr
