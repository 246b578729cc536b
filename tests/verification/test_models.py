"""The model equations, and what they show of the time schemes, against exact solutions."""
import cmath
import math

import pytest

from support import refusal, run

WAVE = {"physics": "advection", "mesh": {"box": {"cells": [40]}, "periodic": [["xmin", "xmax"]]}, "time.end": 0.7,
        "transport.velocity": [-1], "initial.phi": "sin(2*pi*x)", "exact.phi": "sin(2*pi*(x + t))"}
BURGERS = {"physics": "burgers", "mesh.box": {"min": [-1], "max": [2], "cells": [150]}, "time.end": 0.5,
           "initial.u": "x < 0 ? -0.5 : (x < 1 ? 1 : 0)", "boundary.default.type": "transmissive",
           "exact.u": "x < 1 + t/2 ? max(-0.5, min(x/t, 1)) : 0"}


def order(folder, case, settings, field, coarse, fine):
    errors = [run(folder / name, case, settings | refinement)[f"errors.{field}.l1"]
              for name, refinement in (("coarse", coarse), ("fine", fine))]
    return math.log2(errors[0] / errors[1])


def cells(*counts):
    return {"mesh.box.cells": list(counts)}


def upwind(c, z):
    return 1 - c * (1 - 1 / z)


def lax_wendroff(c, z):
    return 1 - c * (z - 1 / z) / 2 + c * c * (z - 2 + 1 / z) / 2


def warming_beam(c, z):
    return 1 - c * (3 - 4 / z + z**-2) / 2 + c * c * (1 - 1 / z)**2 / 2


def stages(*weights):
    def factor(c, z):
        growth = 1
        for weight in weights:
            growth = 1 + weight * (upwind(c, z) - 1) * growth
        return growth
    return factor


@pytest.mark.parametrize("settings, factor", [
    ({"time.scheme": "lax-friedrichs"}, lambda c, z: (z + 1 / z) / 2 - c * (z - 1 / z) / 2),
    ({"time.scheme": "lax-wendroff"}, lax_wendroff),
    ({"time.scheme": "warming-beam"}, warming_beam),
    ({"time.scheme": "fromm"}, lambda c, z: (lax_wendroff(c, z) + warming_beam(c, z)) / 2),
    ({"time.scheme": "waf", "numerics.limiter": "none"}, lax_wendroff),
    ({"time.scheme": "forward-euler", "numerics.order": 1}, upwind),
    ({"time.scheme": "forward-euler", "numerics.order": 1, "numerics.flux": "force"},
     lambda c, z: 1 - c * (z - 1 / z) / 2 + (1 + c * c) * (z - 2 + 1 / z) / 4),
    ({"time.scheme": "rk3", "numerics.order": 1}, stages(1 / 3, 1 / 2, 1)),
    ({"time.scheme": "four-stage", "numerics.order": 1}, stages(0.0833, 0.2069, 0.4265, 1))],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "")
def test_a_wave_changes_by_the_schemes_amplification_factor(tmp_path, settings, factor):
    growth = factor(0.4, cmath.exp(-2j * math.pi / 40))**70  # The wave moves left, so its shift is mirrored.
    exact = f"{abs(growth)!r}*sin(2*pi*x + {cmath.phase(growth)!r})"
    assert run(tmp_path, WAVE, {**settings, "time.step": 0.01, "exact.phi": exact})["errors.phi.linf"] < 1e-12


@pytest.mark.parametrize("limiter", ["minmod", "van-albada", "van-leer", "mc", "superbee"])
def test_a_limiter_makes_no_new_extremum_and_means_the_same_in_muscl_and_waf(tmp_path, limiter):
    square = {"initial.phi": "abs(x - 0.5) < 0.2", "exact.phi": "abs(x - 0.8) < 0.2", "numerics.limiter": limiter}
    muscl, waf = (run(tmp_path / name, WAVE, {**square, "time.scheme": name}) for name in ("hancock", "waf"))
    assert muscl["fields.phi.min"] > -1e-14 and muscl["fields.phi.max"] < 1 + 1e-14
    assert muscl["errors.phi.l1"] == pytest.approx(waf["errors.phi.l1"], rel=1e-9)


@pytest.mark.parametrize("settings", [
    *({"numerics.flux": flux} for flux in ("exact", "roe", "osher", "hll", "rusanov", "force")),
    {"time.scheme": "waf"}, {"time.scheme": "random-choice"}, {"time.scheme": "bdf2", "time.step": 0.01}], ids=str)
def test_burgers_has_a_sonic_fan_and_a_shock_at_the_mean_speed(tmp_path, settings):
    # The jumps add up to 2.5, and each may be a cell out of 150 astray. Sampling moves a wave by as many cells as
    # its count of hits strays from the mean, which is of the order of the digits in the number of steps: three.
    astray = 3 if settings.get("time.scheme") == "random-choice" else 1
    assert run(tmp_path, BURGERS, settings)["errors.u.l1"] < astray * 2.5 / 150


def test_steady_advection_is_second_order_on_distorted_triangles(tmp_path):
    case = {"physics": "advection", "mesh.box": {"shape": "triangle", "distort": 0.2}, "numerics.limiter": "none",
            "transport": {"velocity": [1, 0.5], "source": "2*x"}, "define.f": "sin(3*(y - x/2)) + x^2",
            "boundary.default": {"type": "fixed", "value": "f"}, "exact.phi": "f"}
    assert order(tmp_path, case, {}, "phi", cells(16, 16), cells(32, 32)) > 1.8


def test_a_standing_sound_wave_is_second_order_on_distorted_triangles(tmp_path):
    case = {"physics": "acoustics", "mesh.box": {"shape": "triangle", "distort": 0.2}, "numerics.limiter": "none",
            "medium": {"sound_speed": 2, "density": 3}, "define.mode": "cos(pi*x)*cos(pi*y)", "initial.p": "mode",
            "boundary.default.type": "slip-wall", "time.end": 0.3, "exact.p": "mode*cos(2*sqrt(2)*pi*t)"}
    assert order(tmp_path, case, {}, "p", cells(16, 16), cells(32, 32)) > 1.8


@pytest.mark.parametrize("settings", [
    *({"numerics.flux": flux} for flux in ("exact", "roe", "hll", "force")),
    {"time.scheme": "waf"}, {"time.scheme": "random-choice"}], ids=str)
def test_an_isothermal_stream_between_walls_makes_the_exact_shock_and_fan(tmp_path, settings):
    # At Mach 1.5 = s - 1/s, a shock stops the gas at s^2 = 4 times its density, and a fan at exp(-1.5) times.
    case = {"physics": "isothermal", "mesh.box.cells": [200], "medium.sound_speed": 2, "initial": {"rho": 1, "U": [3]},
            "boundary.default.type": "slip-wall", "time.end": 0.15, "probes": {"fan": [0.15], "shock": [0.93]}}
    result = run(tmp_path, case, settings)
    assert result["probes.shock.rho"] == pytest.approx(4, rel=0.01)
    assert result["probes.fan.rho"] == pytest.approx(math.exp(-1.5), rel=0.02)


def test_burgers_on_tetrahedra_is_the_same_on_three_ranks(tmp_path):
    box = {"mesh.box": {"min": [-1, 0, 0], "max": [2, 0.2, 0.2], "cells": [30, 2, 2], "shape": "tet"},
           "burgers.direction": [1, 0, 0]}
    one, three = (run(tmp_path / str(ranks), BURGERS | box, ranks=ranks)["errors.u.l1"] for ranks in (1, 3))
    assert one < 2.5 / 30 and three == pytest.approx(one, rel=1e-9)


def test_strang_splitting_is_second_order(tmp_path):
    settings = {"initial.phi": "2 + sin(2*pi*x)", "transport.source": "-phi^2", "numerics.limiter": "none",
                "exact.phi": "1/(t + 1/(2 + sin(2*pi*(x + t))))"}
    assert order(tmp_path, WAVE, settings, "phi", cells(80), cells(160)) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize("coupling", ["strang", "point-implicit"])
def test_a_stiff_source_does_not_shorten_the_step(tmp_path, coupling):
    result = run(tmp_path, WAVE, {"transport.source": "1e9*(5 - phi)", "time.sources": coupling, "exact.phi": 5})
    assert result["errors.phi.linf"] < 1e-7 and result["steps"] == math.ceil(0.7 * 40 / 0.9)


def test_the_two_estimates_of_the_step_follow_their_formulas(tmp_path):
    # Half a square of side h, in a flow along its diagonal: the faces give the step h/2, and the projections h/4.
    case = {"physics": "advection", "mesh.box": {"cells": [10, 10], "shape": "triangle"}, "transport.velocity": [1, 1],
            "boundary.default.type": "transmissive", "time": {"end": 1, "cfl": 0.8}}
    steps = [run(tmp_path / name, case, {"numerics.step_estimate": name})["steps"] for name in ("faces", "projections")]
    assert steps == [25, 50]


def test_a_scalar_has_no_wall(tmp_path):
    assert "no such boundary" in refusal(tmp_path, BURGERS, {"boundary.default.type": "slip-wall"})


def test_thin_triangles_that_differ_only_in_thickness_carry_a_linear_field_exactly(tmp_path):
    result = run(tmp_path, {
        "physics": "advection", "transport": {"velocity": [0, 1e-12]}, "define": {"ramp": "y/1e-12 - t"},
        "mesh": {"box": {"cells": [19, 33], "max": [1, 1e-12], "grading": [1, 4], "shape": "triangle"}},
        "initial": {"phi": "ramp"}, "exact": {"phi": "ramp"}, "numerics": {"limiter": "none"},
        "boundary": {"default": {"type": "fixed", "value": "ramp"}}, "time": {"end": 0.2}})
    assert result["errors.phi.linf"] < 1e-12
