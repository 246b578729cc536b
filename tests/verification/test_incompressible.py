"""Steady incompressible flow meets exact solutions, and does not depend on what it should not."""
import math

import numpy as np
import pytest

from support import run
from verification.flow_meshes import mapped, polar
from verification.incompressible_cases import OUTLET, SLIP, WALL, cavity, fields, flow, inlet, largest_speed, order

ALONG_X = [["xmin", "xmax"]]


@pytest.mark.parametrize("shape, ranks", [("quad", 1), ("triangle", 3), ("polygon", 1)])
def test_kovasznay_flow_is_of_second_order(tmp_path, shape, ranks):
    define = {"l": 20 - math.sqrt(400 + 4 * math.pi**2), "u": "1 - exp(l*x)*cos(2*pi*y)",
              "v": "l/(2*pi)*exp(l*x)*sin(2*pi*y)", "mean": "(1 - (exp(2*l) - exp(-l))/(3*l))/2"}
    box = {"min": [-0.5, -0.5], "max": [1, 1.5], "distort": 0.2, "shape": shape}
    coarse, fine = (run(tmp_path / str(n),
                        flow([3 * n, 4 * n], 0.025, {"default": inlet(["u", "v"])}, box, define=define,
                             exact={"U": ["u", "v"], "p": "(1 - exp(2*l*x))/2 - mean"}), ranks=ranks)
                    for n in (8, 16))
    assert order(coarse, fine, "errors.U.l2") > 1.8
    assert order(coarse, fine, "errors.p.l1") > 1.3  # Viscosity leaves the pressure first order on irregular cells.
    assert max(coarse["iterations"], fine["iterations"]) <= 15


@pytest.mark.parametrize("shape, sizes", [("hex", (8, 16)), ("prism", (6, 12)), ("tet", (6, 12))])
def test_beltrami_flow_is_of_second_order(tmp_path, shape, sizes):
    """The ABC flow has no convection but a gradient, so a force of mu k^2 u keeps it."""
    u = ["sin(2*z) + cos(2*y)", "sin(2*x) + cos(2*z)", "sin(2*y) + cos(2*x)"]
    coarse, fine = (run(tmp_path / str(n), flow([n] * 3, 0.1, {"default": inlet(u)}, {"shape": shape, "distort": 0.15},
                                                exact={"U": u}, source={"momentum": [f"0.4*({each})" for each in u]}))
                    for n in sizes)
    assert order(coarse, fine, "errors.U.l2") > 1.8


@pytest.mark.parametrize("axisymmetric, friction", [(False, 12), (True, 8)])
def test_a_mean_velocity_needs_poiseuilles_force(tmp_path, axisymmetric, friction):
    case = flow([3, 40], 0.02, {"default": WALL}, mesh={"periodic": ALONG_X, "axisymmetric": axisymmetric},
                fluid={"density": 5}, source={"mean_velocity": [3, 0]})
    result = run(tmp_path, case)
    assert result["driving_force"] == pytest.approx(friction * 0.02 * 3, rel=1e-3)
    assert result["fields.U.mean.0"] == pytest.approx(3, rel=1e-12)


@pytest.mark.parametrize("entry", [{"mass_flow": 2}, {"velocity": ["6*y*(1 - y)", 0]}])
def test_an_outlet_lets_a_developed_flow_pass(tmp_path, entry):
    boundary = {"xmin": {"type": "inlet", **entry}, "xmax": {"type": "outlet", "pressure": 1e5}, "default": WALL}
    result = run(tmp_path, flow([40, 20], 1, boundary, {"max": [6, 1]}, fluid={"density": 2},
                                probes={"a": [4, 0.3], "end": [5.9, 0.5]}))
    assert result["probes.a.p"] - 1e5 == pytest.approx(24, rel=5e-3)
    assert result["probes.end.U"] == pytest.approx([1.5, 0], abs=6e-3)
    assert result["boundaries.xmax.volume_flow"] == pytest.approx(-result["boundaries.xmin.volume_flow"], rel=1e-8)


def test_a_total_pressure_gives_torricellis_speed(tmp_path):
    boundary = {"xmin": {"type": "inlet", "total_pressure": 4500}, "xmax": OUTLET, "default": SLIP}
    result = run(tmp_path, flow([10, 4], 1e-3, boundary, {"shape": "triangle"}, fluid={"density": 1000},
                                exact={"U": [3, 0]}))
    assert result["errors.U.linf"] < 1e-7


def test_an_outlet_survives_backflow(tmp_path):
    """It cuts through the bubble behind a step, which is six times as long as this."""
    boundary = {"xmin": inlet(["y > 0.5 ? 24*(y - 0.5)*(1 - y) : 0", 0]), "xmax": OUTLET, "default": WALL}
    result = run(tmp_path, flow([40, 40], 1 / 800, boundary))
    assert result["boundaries.xmax.backflow_share"] > 0.2
    assert result["balances.mass.error"] < 1e-8
    assert largest_speed(result) < 1.55


def test_a_far_field_keeps_a_uniform_stream(tmp_path):
    result = run(tmp_path, flow([8, 8], 0.01, {"default": {"type": "farfield"}}, {"shape": "triangle", "distort": 0.2},
                                freestream={"speed": 2, "alpha": 30}, initial={"U": [0, 0]},
                                exact={"U": ["sqrt(3)", 1]}))
    assert result["errors.U.linf"] < 1e-8


@pytest.mark.parametrize("plug, ranks", [("x > 1 && x < 2", 3), ("x > 1 && x < 1.1", 1)])
def test_a_porous_plug_has_its_exact_loss(tmp_path, plug, ranks):
    case = flow([30, 4], 1e-3, {"xmin": inlet([2, 0]), "xmax": OUTLET, "default": SLIP},
                {"max": [3, 0.5], "shape": "triangle"}, mesh={"regions": {"plug": plug}}, fluid={"density": 1000},
                porous={"plug": {"permeability": [1e-7, 1e-9], "inertial": 3}}, exact={"U": [2, 0]})
    result = run(tmp_path, case, ranks=ranks)
    length = float(plug.split()[-1]) - 1
    assert result["boundaries.xmin.mean_pressure"] == pytest.approx(length * (2e4 + 6000), rel=1e-7)
    assert result["errors.U.linf"] < 1e-6


def test_a_force_that_ends_in_a_jump_leaves_no_wiggle(tmp_path):
    case = flow([30, 4], 1e-3, {"xmin": inlet([2, 0]), "xmax": OUTLET, "default": SLIP},
                {"max": [3, 0.5], "shape": "triangle"}, source={"momentum": ["x > 1 && x < 2 ? 50 : 0", 0]},
                exact={"U": [2, 0]})
    result = run(tmp_path, case)
    assert result["boundaries.xmin.mean_pressure"] == pytest.approx(-50, rel=1e-7)
    assert result["errors.U.linf"] < 1e-7


def test_a_porous_channel_has_brinkmans_profile(tmp_path):
    case = flow([3, 100], 1, {"default": WALL}, {"min": [0, -1]},
                mesh={"periodic": ALONG_X, "regions": {"all": "x > -1"}},
                porous={"all": {"permeability": 0.01}}, source={"momentum": [1, 0]})
    assert run(tmp_path, case)["fields.U.mean.0"] == pytest.approx(0.01 * (1 - math.tanh(10) / 10), rel=1e-3)


def sheared(folder, viscosity, force):
    return run(folder, flow([3, 64], viscosity, {"default": WALL}, {"min": [0, -1]}, mesh={"periodic": ALONG_X},
                            source={"momentum": [force, 0]}, solver={"max_iterations": 40}))


@pytest.mark.parametrize("index", [0.2, 0.4, 1.6])
def test_a_power_law_fluid_has_its_flow_rate(tmp_path, index):
    result = sheared(tmp_path, f"2*shear_rate^({index} - 1)", 3)
    assert result["fields.U.mean.0"] == pytest.approx(index / (2 * index + 1) * 1.5**(1 / index), rel=5e-3)


def test_a_bingham_fluid_has_its_plug(tmp_path):
    assert sheared(tmp_path, "1 + 1/shear_rate", 2)["fields.U.max.0"] == pytest.approx(0.25, rel=5e-3)


def test_swirl_between_cylinders_has_couettes_torque_and_pressure(tmp_path):
    boundary = {"ymin": {"type": "wall", "velocity": [0, 0, 1]}, "ymax": WALL}
    coarse, fine = (run(tmp_path / str(n), flow([4, n], 0.05, boundary,
                                                {"min": [0, 1], "max": [4 / n, 2], "distort": 0.1},
                                                mesh={"periodic": ALONG_X, "axisymmetric": True},
                                                exact={"U": [0, 0, "(4/y - y)/3"]})) for n in (16, 32))
    assert order(coarse, fine, "errors.U.l2") > 1.7
    assert fine["boundaries.ymax.moment.0"] == pytest.approx(4 * math.pi * 0.05 * 4 / 3 * 4 / 32, rel=2e-3)
    assert fine["boundaries.ymin.moment.0"] == pytest.approx(-fine["boundaries.ymax.moment.0"], rel=1e-8)
    rise = fine["boundaries.ymax.mean_pressure"] - fine["boundaries.ymin.mean_pressure"]
    assert rise == pytest.approx(0.2172, rel=0.01)


def test_a_turning_disc_has_von_karmans_flow(tmp_path):
    boundary = {"xmin": {"type": "wall", "velocity": [0, 0, "y"]}, "xmax": OUTLET, "ymax": OUTLET,
                "ymin": {"type": "symmetry"}}
    case = flow([40, 40], 1, boundary, {"max": [12, 60], "grading": [8, 1]}, mesh={"axisymmetric": True},
                probes={"a": [1, 9]})
    assert run(tmp_path, case)["probes.a.U"] == pytest.approx([-0.265473, 9 * 0.180156, 9 * 0.476627], rel=0.02)


@pytest.mark.parametrize("frame", [None, {"speed": 1}, {"speed": 1, "region": "rotor"}])
def test_a_periodic_sector_has_couettes_torque_in_any_frame(tmp_path, frame):
    sides = ("start", "end", "inner", "outer")
    mesh = mapped(tmp_path / "sector.su2", polar(12, np.linspace(1, 2, 25), 0.125), sides)
    inner = {"type": "wall", "rotating": True} if frame else {"type": "wall", "velocity": ["-y", "x"]}
    case = {"physics": "incompressible", "fluid": {"viscosity": 0.05}, "boundary": {"inner": inner, "outer": WALL},
            "mesh": {"file": mesh, "periodic": [{"patches": ["start", "end"], "angle": 45}],
                     "regions": {"rotor": "x^2 + y^2 < 2.25"}},
            "define": {"spin": "(4/(x^2 + y^2) - 1)/3"}, "exact": {"U": ["-spin*y", "spin*x"]}}
    result = run(tmp_path, case | ({"rotation": frame} if frame else {}), ranks=3)
    assert result["errors.U.linf"] < 3e-3
    assert result["boundaries.inner.moment.2"] == pytest.approx(-4 * math.pi * 0.05 * 4 / 3 / 8, rel=5e-3)


def test_half_a_model_equals_the_whole(tmp_path):
    def jet(cells, low, sides):
        boundary = {"xmin": inlet(["exp(-20*y^2)", 0]), "xmax": OUTLET, "default": WALL, **sides}
        return run(tmp_path / str(low), flow(cells, 0.02, boundary, {"min": [0, low], "max": [2, 1]},
                                             probes={"a": [11 / 16, 1 / 24]}))  # The centre of a cell.
    whole, half = jet([16, 24], -1, {}), jet([16, 12], 0, {"ymin": {"type": "symmetry"}})
    assert half["probes.a.U"] == pytest.approx(whole["probes.a.U"], abs=1e-6)
    assert half["boundaries.ymax.force"] == pytest.approx(whole["boundaries.ymax.force"], abs=1e-6)


def test_ranks_and_units_do_not_change_the_answer(tmp_path):
    box = {"shape": "triangle", "distort": 0.2}
    plain = run(tmp_path / "plain", cavity([20, 20], 0.0025, box))
    size, speed, density = 1e-6, 3e-3, 1e3
    other = run(tmp_path / "other", cavity([20, 20], 0.0025 * density * speed * size, box),
                {"mesh.scale": size, "fluid.density": density, "boundary.ymax.velocity": [speed, 0]}, ranks=3)
    assert fields(other)["U"] / speed == pytest.approx(fields(plain)["U"], abs=1e-7)
    assert fields(other)["p"] / (density * speed**2) == pytest.approx(fields(plain)["p"], abs=1e-7)
    assert plain["fields.p.mean"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("reynolds", [1e-6, 1, 100, 1000])
def test_iterations_are_few_from_creeping_flow_on(tmp_path, reynolds):
    coarse, fine = (run(tmp_path / str(n), cavity([n, n], 1 / reynolds))["iterations"] for n in (32, 96))
    assert coarse <= 25 and fine <= 25


def test_a_scalar_is_conserved_and_a_later_run_takes_the_same_fluxes(tmp_path):
    box = {"max": [2, 1], "shape": "triangle", "distort": 0.2}
    boundary = {"xmin": inlet(["6*y*(1 - y)", 0], scalars={"dye": "y"}), "xmax": OUTLET, "default": WALL}
    first = run(tmp_path / "flow", flow([16, 10], 0.01, boundary, box, scalars={"dye": {"schmidt": 2}}))
    assert first["boundaries.xmax.dye_flow"] == pytest.approx(0.5, rel=0.01)
    assert first["balances.dye.error"] < 1e-7
    later = run(tmp_path / "later", {
        "physics": "convection-diffusion", "mesh": {"box": {"cells": [16, 10], **box}}, "exact": {"phi": 7},
        "transport": {"velocity": {"from": first.out / "solution.vtu", "field": "U"}, "diffusivity": 1e-4},
        "boundary": {"xmin": {"type": "fixed", "value": 7}, "xmax": {"type": "outflow"},
                     "default": {"type": "symmetry"}}})
    assert later["errors.phi.linf"] < 1e-6
    assert later["boundaries.xmax.mass_flow"] == pytest.approx(first["boundaries.xmax.volume_flow"], rel=1e-7)
