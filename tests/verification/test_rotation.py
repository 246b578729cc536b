"""Rotating frames. Velocities are absolute, so no answer may depend on the frame."""
import numpy as np
import pytest

from support import read_vtk, refusal, run
from verification.flow_meshes import mapped, polar, stacked

RING = (None, None, "inner", "outer")
INSIDE = {"regions": {"rotor": "x^2 + y^2 < 1.5^2"}}
VISCOSITY = 0.05
TORQUE = -4 * np.pi * VISCOSITY * 4 / 3  # Of Couette flow between radii 1 and 2, on the inner wall, which turns at 1.
FLUIDS = {"navier-stokes": {"gas": {"gas_constant": 1, "viscosity": VISCOSITY}, "initial": {"rho": 1, "p": 100}},
          "incompressible": {"fluid": {"viscosity": VISCOSITY}}}
each_fluid = pytest.mark.parametrize("physics", FLUIDS)


def ring(folder, layers, turn=1.0, triangles=False):
    sides = RING if turn == 1 else ("a", "b", *RING[2:])
    mesh = {"file": mapped(folder / "ring.su2", polar(round(8 * layers * turn), np.linspace(1, 2, layers + 1), turn),
                           sides, triangles)}
    return mesh if turn == 1 else mesh | {"periodic": [{"patches": ["a", "b"], "angle": 360 * turn}]}


def couette(physics, mesh, rotation=None):
    wall = {"type": "wall"} | ({"temperature": 100} if physics == "navier-stokes" else {})
    return {"physics": physics, **FLUIDS[physics], "mesh": mesh, "rotation": {"speed": 1, **(rotation or {})},
            "boundary": {"inner": {**wall, "rotating": True}, "outer": wall},
            "define": {"spin": "(4/(x^2 + y^2) - 1)/3"}, "exact": {"U": ["-spin*y", "spin*x"]}}


@each_fluid
@pytest.mark.parametrize("rotation", [{}, {"region": "rotor"}], ids=["whole", "region"])
def test_couette_flow_is_of_second_order_in_any_frame(tmp_path, physics, rotation):
    coarse, fine = (run(tmp_path / str(n), couette(physics, ring(tmp_path, n, 1 / 4, True) | INSIDE, rotation))
                    for n in (12, 24))
    assert np.log2(coarse["errors.U.l2"] / fine["errors.U.l2"]) > 1.8
    assert fine["boundaries.inner.torque"] == pytest.approx(TORQUE / 4, rel=3e-3)
    assert fine["boundaries.outer.torque"] == pytest.approx(-TORQUE / 4, rel=3e-3)
    assert (fine["boundaries.inner.power"], fine["boundaries.outer.power"]) == (fine["boundaries.inner.torque"], 0)
    assert not fine["warnings"]


@each_fluid
def test_a_stepped_region_gives_the_same_flow_on_any_number_of_ranks(tmp_path, physics):
    radii = np.linspace(1, 2, 17)
    points = polar(96, radii)
    points *= 1 + 0.1 * np.sin(np.pi * (radii - 1)) * np.sin(3 * np.angle(points))
    case = couette(physics, {"file": mapped(tmp_path / "wavy.su2", points, RING)} | INSIDE, {"region": "rotor"})
    one, three = run(tmp_path / "1", case), run(tmp_path / "3", case, ranks=3)
    assert one["errors.U.l2"] < 5e-3
    assert one["boundaries.inner.torque"] == pytest.approx(TORQUE, rel=0.01)
    assert three["boundaries.inner.torque"] == pytest.approx(one["boundaries.inner.torque"], rel=1e-7)


def at_rest(physics, mesh, rotation):
    return {"physics": physics, **FLUIDS[physics], "mesh": mesh, "rotation": {"speed": 3, **rotation},
            "boundary": {"default": {"type": "wall"}}, "time": {"end": 0.002}}


def fastest(result):
    return np.max(np.abs([result["fields.U.min"], result["fields.U.max"]]))


@each_fluid
def test_fluid_at_rest_stays_at_rest_in_a_stepped_region(tmp_path, physics):
    mesh = {"box": {"cells": [32, 32], "shape": "triangle", "distort": 0.2},
            "regions": {"rotor": "(x - 0.5)^2 + (y - 0.5)^2 < 0.4^2"}}
    result = run(tmp_path, at_rest(physics, mesh, {"origin": [0.5, 0.5], "region": "rotor"}), ranks=3)
    assert fastest(result) < 1e-10 and not result["warnings"]


@each_fluid
def test_fluid_at_rest_stays_at_rest_among_warped_faces_in_three_dimensions(tmp_path, physics):
    stations = np.linspace(0, 1, 5)
    sections = [polar(8, np.linspace(1, 2 + z * z / 2, 5), 1 / 4) * np.exp(0.3j * z) for z in stations]
    path = stacked(tmp_path / "twisted.su2", sections, stations, ("a", "b", "inner", "outer", "ends", "ends"))
    mesh = {"file": path, "periodic": [{"patches": ["a", "b"], "angle": 90}]}
    result = run(tmp_path, at_rest(physics, mesh, {}), ranks=3)
    assert fastest(result) < 1e-10 and not result["warnings"]


def lobed(folder, around, layers):
    """An ellipse-like rotor in a round casing."""
    points = polar(around, np.linspace(1, 2, layers + 1))
    return {"file": mapped(folder / "lobed.su2", points * (1 + 0.2 * (2 - abs(points)) * np.cos(2 * np.angle(points))),
                           RING)}


@each_fluid
def test_the_torque_on_a_lobed_rotor_reaches_its_casing(tmp_path, physics):
    case = couette(physics, lobed(tmp_path, 64, 16))
    totals = run(tmp_path, case)["boundaries"]
    assert totals["inner"]["torque"] < TORQUE
    assert totals["outer"]["torque"] == pytest.approx(-totals["inner"]["torque"], rel=0.01)
    assert totals["inner"]["mass_flow"] == pytest.approx(0, abs=1e-12)
    if physics == "navier-stokes":
        heat = totals["inner"]["heat_flow"] + totals["outer"]["heat_flow"]
        assert heat == pytest.approx(-totals["inner"]["power"], rel=1e-4)


def test_the_work_of_a_rotor_is_stored_in_an_inviscid_gas(tmp_path):
    case = {"physics": "euler", "gas": {"gas_constant": 1}, "initial": {"rho": 1, "p": 1}, "time": {"end": 1},
            "mesh": lobed(tmp_path, 48, 8), "rotation": {"speed": 0.5}, "output": {"average_from": 0},
            "boundary": {"inner": {"type": "slip-wall", "rotating": True}, "outer": {"type": "slip-wall"}}}
    result = run(tmp_path, case)
    assert result["balances.energy.stored"] > 0.01
    assert result["balances.energy.stored"] == pytest.approx(-result["boundaries.inner.power_mean"], rel=0.01)
    assert max(result["balances.energy.error"], result["balances.mass.error"]) < 1e-10


def test_a_pattern_at_rest_goes_backwards_round_the_frame(tmp_path):
    case = {"physics": "euler", "gas": {"gas_constant": 1}, "mesh": ring(tmp_path, 8), "rotation": {"speed": 2},
            "initial": {"rho": "3 + x", "p": 0.1}, "time": {"end": "pi/4"},
            "scalars": {"dye": {"initial": "y"}}, "exact": {"rho": "3 - y", "dye": "x"},
            "boundary": {"default": {"type": "slip-wall"}}}
    result = run(tmp_path, case, {"numerics.limiter": "none"})
    assert result["errors.dye.l1"] < 0.01
    assert result["errors.rho.linf"] < 0.01 and fastest(result) < 1e-12


@pytest.mark.parametrize("method", ["lu-sgs", "multistage"])
def test_every_steady_method_sees_the_frame(tmp_path, method):
    case = couette("navier-stokes", ring(tmp_path, 8, 1 / 8))
    newton = run(tmp_path, case)["boundaries.inner.torque"]
    other = run(tmp_path, case, {"solver.method": method, "solver.tolerance": 1e-8})
    assert other["boundaries.inner.torque"] == pytest.approx(newton, rel=1e-5)


@pytest.mark.parametrize("physics, model", [("navier-stokes", "spalart-allmaras"), ("navier-stokes", "k-omega-sst"),
                                            ("incompressible", "spalart-allmaras"), ("incompressible", "k-omega-sst")])
def test_turbulent_couette_flow_is_the_same_in_any_frame(tmp_path, physics, model):
    radii = 1.5 - 0.5 * np.tanh(2.5 * np.linspace(1, -1, 49)) / np.tanh(2.5)
    mesh = {"file": mapped(tmp_path / "gap.su2", polar(4, radii, 1 / 72), ("a", "b", "inner", "outer")),
            "periodic": [{"patches": ["a", "b"], "angle": 5}]}
    turning = couette(physics, mesh)
    medium = "gas" if physics == "navier-stokes" else "fluid"
    turning[medium] = turning[medium] | {"viscosity": 2e-5, "turbulence": model}
    start = {"nu_tilde": 6e-4} if model == "spalart-allmaras" else {"k": 2e-3, "omega": 3}
    turning["initial"] = turning.get("initial", {}) | start
    still = {key: value for key, value in turning.items() if key != "rotation"}
    still["boundary"] = turning["boundary"] | {"inner": turning["boundary"]["outer"] | {"velocity": ["-y", "x"]}}
    a, b = run(tmp_path / "turning", turning), run(tmp_path / "still", still)
    assert a["fields.eddy_viscosity_ratio.max"] > 10
    assert a["boundaries.inner.torque"] == pytest.approx(b["boundaries.inner.moment.2"], rel=5e-3)
    fields = [read_vtk(result.out / "solution.vtu")["U"] for result in (a, b)]
    assert np.abs(fields[0] - fields[1]).max() < 5e-3


def test_implicit_steps_follow_a_scalar_in_fluid_at_rest(tmp_path):
    still = {"type": "wall"}
    case = {"physics": "incompressible", "fluid": {"viscosity": 1e-5}, "mesh": ring(tmp_path, 12),
            "rotation": {"speed": 1}, "boundary": {"default": still}, "time": {"end": 3, "scheme": "bdf2"},
            "scalars": {"c": {"initial": "x"}}, "exact": {"c": "x*cos(t) - y*sin(t)"}}
    result = run(tmp_path, case)
    assert result["errors.c.l2"] < 0.03 and result["errors.c.l2"] > 0
    assert np.abs(read_vtk(result.out / "solution.vtu")["U"]).max() < 1e-8


def test_a_mesh_too_coarse_for_its_torques_and_missing_centrifugal_buoyancy_are_warned_of(tmp_path):
    case = couette("incompressible", ring(tmp_path, 8, turn=0.125))
    assert "torques" not in run(tmp_path, case).stderr
    rigid = {"fluid.viscosity": 1e-6, "fluid.turbulence": "k-omega-sst", "boundary.outer.rotating": True}
    assert "the torques on the walls should cancel" in run(tmp_path, case, rigid).stderr
    heated = {"fluid.conductivity": 1, "fluid.expansion": 0.1, "fluid.reference_temperature": 0,
              "gravity.acceleration": [0, 0], "boundary.outer.temperature": 1}
    assert "centrifugal" in run(tmp_path, case, heated).stderr


SQUARE = {"box": {"cells": [16, 16], "min": [-1, -1], "max": [1, 1]}}
DISC = SQUARE | {"regions": {"rotor": "x^2 + y^2 < 0.5"}}


@each_fluid
@pytest.mark.parametrize("mesh, rotation, cause", [
    (SQUARE, {}, "not a surface of revolution"),
    (DISC, {"region": "rotor", "origin": [1, 1]}, "not bounded by a surface of revolution"),
    (DISC, {"region": "roter"}, "rotor"),
    (DISC, {"region": "rotor", "axis": [1, 0, 0]}, "only about z"),
    (DISC, {"region": "rotor", "axis": [0, 0, 0]}, "must not be zero"),
    (SQUARE | {"periodic": [["xmin", "xmax"]]}, {}, "periodic pairs do not suit")])
def test_a_frame_that_does_not_suit_the_mesh_is_refused(tmp_path, physics, mesh, rotation, cause):
    assert cause in refusal(tmp_path, at_rest(physics, mesh, rotation))


@each_fluid
def test_walls_that_cannot_turn_are_refused(tmp_path, physics):
    case = at_rest(physics, DISC, {"region": "rotor"})
    assert "turns outside" in refusal(tmp_path, case, {"boundary.default.rotating": True})
    assert "not both" in refusal(tmp_path, couette(physics, ring(tmp_path, 4)), {"boundary.inner.velocity": [0, 0]})
    del case["rotation"]
    assert "needs a [rotation]" in refusal(tmp_path, case, {"boundary.default.rotating": True})


@pytest.mark.parametrize("settings, cause", [
    ({"numerics.flux": "jst"}, "mesh at rest"), ({"time.scheme": "hancock"}, "mesh at rest"),
    ({"gravity.acceleration": [0, -1]}, "gravity is not along the axis"),
    ({"freestream.mach": 0.1, "boundary.outer.type": "farfield"}, "crosses the axis")])
def test_what_would_not_be_steady_in_the_frame_or_would_not_see_it_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, at_rest("navier-stokes", ring(tmp_path, 4), {}), settings)


def test_an_axisymmetric_couette_flow_has_its_torque_and_vorticity(tmp_path):
    box = {"cells": [3, 32], "min": [0, 1], "max": [1, 2]}
    case = {"physics": "incompressible", **FLUIDS["incompressible"], "rotation": {"speed": 1},
            "mesh": {"box": box, "axisymmetric": True, "periodic": [["xmin", "xmax"]]},
            "boundary": {"ymin": {"type": "wall", "rotating": True}, "ymax": {"type": "wall"}},
            "output": {"fields": ["vorticity", "q_criterion"]},
            "exact": {"vorticity": ["-2/3", 0, 0], "q_criterion": "(1 - 16/y^4)/9"}}
    result = run(tmp_path, case)
    assert result["boundaries.ymin.power"] == pytest.approx(TORQUE, rel=2e-3)
    assert max(result["errors.vorticity.l1"], result["errors.q_criterion.l1"]) < 3e-3
    assert "only about x" in refusal(tmp_path / "z", case, {"rotation.axis": [0, 0, 1]})


@each_fluid
def test_a_solid_rotor_turns_by_its_interface(tmp_path, physics):
    path = mapped(tmp_path / "ring.su2", polar(16, np.linspace(0.5, 2, 25), 1 / 8), ("a", "b", "inner", "outer"))
    mesh = {"file": path, "periodic": [{"patches": ["a", "b"], "angle": 45}], "regions": {"hub": "x^2 + y^2 < 1"}}
    case = couette(physics, mesh) | {"solid": {"hub": {"conductivity": 1}}, "exact": {}}
    case["boundary"] = {"interface": {"rotating": True}, "default": {"type": "wall", "temperature": 100}}
    totals = run(tmp_path, case, {"fluid.conductivity": 1} if physics == "incompressible" else {})["boundaries"]
    assert totals["interface"]["power"] == pytest.approx(TORQUE / 8, rel=0.01)
