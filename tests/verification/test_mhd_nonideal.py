"""MHD beyond the ideal perfect gas: Hall and ambipolar terms, viscosity, barotropes and a given flow."""
import cmath
import math

import numpy as np
import pytest

from support import refusal, run
from verification.test_mhd import SEAMS, WALLS, cells_of, largest, plasma, shipped, swirl

LONG = pytest.mark.long
K = 2 * math.pi


def order(error, coarse):
    return math.log2(error(coarse) / error(2 * coarse))


def circular_wave(cells, gas, frequency, end, size=0.1, **box):
    """B_y + i B_z = size exp(i (frequency t - K x)) along B_x = 1, with the velocity that the field drives."""
    def parts(factor):
        phase = f"{frequency.real}*t - {K}*x + {cmath.phase(factor)}"
        return [f"{size * abs(factor)}*exp({-frequency.imag}*t)*{name}({phase})" for name in ("cos", "sin")]

    state = {"U": [0, *parts(-K / frequency)], "B": [1, *parts(1)]}
    case = plasma(cells, end, state, max=[n / cells[0] for n in cells], **box)
    case["gas"] |= gas
    return case | {"exact": state, "numerics": {"limiter": "none"}}


def whistler_frequency(hall):
    """A negative coefficient gives the slow branch, the ion-cyclotron wave."""
    return K * (math.sqrt(1 + (hall * K / 2)**2) + hall * K / 2)


@pytest.mark.parametrize("hall", [0.1, -0.1, 1])
def test_a_whistler_of_any_size_has_its_frequency_and_heats_nothing(tmp_path, hall):
    frequency = whistler_frequency(hall)
    result = run(tmp_path, circular_wave([48], {"hall": hall}, frequency, 2 / frequency, size=0.5))
    b = cells_of(result)["B"]
    wave = np.mean((b[:, 1] + 1j * b[:, 2]) * np.exp(1j * K * (np.arange(48) + 0.5) / 48))
    assert cmath.phase(wave) == pytest.approx(2, rel=3e-3)
    assert abs(wave) == pytest.approx(0.5, rel=5e-3)
    assert result["fields.p.mean"] == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("term", ["hall", "ambipolar"])
@pytest.mark.parametrize("shape, across, control", [
    ("triangle", 1, "constrained-transport"), ("tet", 2, "constrained-transport"),
    *(pytest.param(*each, marks=LONG) for each in [
        ("quad", 1, "constrained-transport"), ("polygon", 1, "constrained-transport"),
        ("hex", 2, "constrained-transport"), ("triangle", 1, "glm"), ("triangle", 1, "powell"),
        ("quad", 1, "projection")])])
def test_waves_are_second_order_on_distorted_meshes(tmp_path, term, shape, across, control):
    value, size = (0.1, 0.1) if term == "hall" else (0.02, 1e-3)
    frequency = whistler_frequency(value) if term == "hall" else 6.270771 + 0.394784j

    def error(n):
        case = circular_wave([n] + [3] * across, {term: value}, frequency, 0.1, size, shape=shape, distort=0.15)
        result = run(tmp_path / str(n), case, {"numerics.divergence": control})
        assert control != "constrained-transport" or largest(result, "div_B") < 1e-12
        return result["errors.B.l1"]

    assert order(error, 12) > 1.8


@pytest.mark.parametrize("gas, frequency, size", [({"hall": 0.1}, whistler_frequency(0.1), 0.1),
                                                  ({"ambipolar": 0.02}, 6.270771 + 0.394784j, 1e-3)], ids=str)
def test_waves_are_second_order_through_hanging_vertices(tmp_path, gas, frequency, size):
    def error(n):
        adapt = {"levels": 1, "where": "abs(x - 0.5) < 0.15", "fields": []}
        result = run(tmp_path / str(n), circular_wave([n, 2], gas, frequency, 0.1, size) | {"adapt": adapt})
        assert 2 * n < result["cells"] < 8 * n
        assert largest(result, "div_B") < 1e-12
        return result["errors.B.l1"]

    assert order(error, 16) > 1.8


@pytest.mark.parametrize("name, settings, entry, exact", [
    ("barenblatt", {"mesh.box.cells": [12, 12]}, "probes.centre.B.2", 0.39685),
    # The shock is born at the wall, of which the initial state shows nothing.
    ("switch-on-shock", {"mesh.box.cells": [50], "adapt.where": "x > 0.9"}, "probes.behind.B.1", 1),
    pytest.param("c-shock", {"mesh.box.cells": [15]}, "probes.behind.rho", 17.7533, marks=LONG)])
def test_cases_keep_their_answers_on_adapted_meshes(tmp_path, name, settings, entry, exact):
    assert run(tmp_path, shipped(name), settings | {"adapt.levels": 2})[entry] == pytest.approx(exact, rel=5e-3)


def test_an_oblique_whistler_is_second_order_between_given_states(tmp_path):
    case = shipped("whistler")
    del case["mesh"]["periodic"]
    case["boundary"] = {"default": {"type": "state"} | case["initial"]}

    def error(n):
        result = run(tmp_path / str(n), case, {"mesh.box.cells": [2 * n, n], "mesh.box.distort": 0.15, "time.end": 0.1})
        assert abs(result["balances.energy.error"]) < 1e-10
        return result["errors.B.l1"]

    assert order(error, 8) > 1.7


def test_ambipolar_diffusion_damps_an_alfven_wave_and_heats_the_gas(tmp_path):
    size, end = 1e-2, 0.4
    result = run(tmp_path, circular_wave([64], {"ambipolar": 0.02}, 6.270771 + 0.394784j, end, size))
    b = cells_of(result)["B"]
    wave = np.mean((b[:, 1] + 1j * b[:, 2]) * np.exp(1j * K * (np.arange(64) + 0.5) / 64))
    assert -math.log(abs(wave) / size) / end == pytest.approx(0.394784, rel=0.01)
    assert cmath.phase(wave) / end == pytest.approx(6.270771, rel=2e-3)
    heat = size**2 * (1 - math.exp(-2 * 0.394784 * end))
    assert result["fields.p.mean"] - 1 == pytest.approx(2 / 3 * heat, rel=0.01)


def test_a_force_free_field_feels_neither_term(tmp_path):
    field = [0, "sin(2*pi*x)", "cos(2*pi*x)"]
    case = plasma([32], 0.05, {"B": field}) | {"exact": {"B": field}, "numerics": {"limiter": "none"}}
    assert run(tmp_path, case, {"gas.hall": 0.1, "gas.ambipolar": 0.1})["errors.B.l1"] < 3e-3  # Ohm's would be 0.18.


@pytest.mark.parametrize("cells, shape, peak", [([64], None, 0.5), ([20, 20], "triangle", 0.39685),
                                                ([20, 20, 1], "hex", 0.39685),
                                                pytest.param([16, 16, 1], "tet", 0.39685, marks=LONG)])
def test_barenblatts_front_spreads_and_keeps_its_flux(tmp_path, cells, shape, peak):
    case = shipped("barenblatt")
    d = len(cells)
    case["mesh"]["box"] = {"cells": cells, "min": [-2.5, -2, 0][:d], "max": [2.5, 2, 0.25][:d]}
    case["mesh"]["box"] |= {"shape": shape} if shape else {}
    case["mesh"] |= {"periodic": SEAMS[2:]} if d == 3 else {}
    case["define"]["d"] = min(d, 2)
    case["probes"]["centre"] = [0, 0, 0.1][:d]
    result, start = run(tmp_path, case), run(tmp_path / "start", case, {"time.end": 1e-12})
    assert result["probes.centre.B.2"] == pytest.approx(peak, rel=0.015)
    assert result["errors.B.l1"] < 0.02 * peak
    assert result["fields.B.mean.2"] == pytest.approx(start["fields.B.mean.2"], rel=1e-12)


def test_the_hall_term_carries_a_field_across_a_gradient_of_density(tmp_path):
    """With B along z and 1/rho = 1 + y, the Hall term is Burgers's equation, B_t + B B_x = 0."""
    case = {"physics": "mhd", "mesh": {"box": {"cells": [16, 16]}}, "transport": {"velocity": [0, 0, 0]},
            "gas": {"hall": "1/rho"}, "time": {"end": 0.05}, "exact": {"B": [0, 0, "(1 + x)/(1 + t)"]}}
    case |= {"initial": {"rho": "1/(1 + y)"} | case["exact"], "boundary": {"default": {"type": "state"}}}
    assert order(lambda n: run(tmp_path / str(n), case, {"mesh.box.cells": [n, n]})["errors.B.l1"], 8) > 1.8


@pytest.mark.parametrize("cells, tolerance", [([60], 0.06), pytest.param([120], 0.02, marks=LONG)])
def test_a_c_shock_has_the_profile_of_the_steady_equations(tmp_path, cells, tolerance):
    result = run(tmp_path, shipped("c-shock"), {"mesh.box.cells": cells})
    rho, x = cells_of(result)["rho"], (np.arange(cells[0]) + 0.5) * 30 / cells[0]
    rise = slice(0, np.argmax(rho > 17.2) + 1)
    places = np.interp([1.1, 2, 5, 10], rho[rise], x[rise])
    assert places[1:] - places[0] == pytest.approx([4.832, 8.599, 10.287], abs=tolerance)
    assert result["probes.behind.B.1"] == pytest.approx(6.853725, rel=1e-3)
    assert abs(result["balances.mass.error"]) < 1e-10


@pytest.mark.parametrize("settings", [
    *({"numerics.flux": name} for name in ("hlli", "roe", "hll")),
    {"mesh.box": {"cells": [100, 2], "max": [1, 0.02], "shape": "triangle"}, "mesh.periodic": SEAMS[1:2],
     "probes.behind": [0.6, 0.01], "numerics.flux": "hll"}], ids=str)  # HLLD keeps the mesh's pattern in the entropy.
def test_a_shock_switches_a_field_on(tmp_path, settings):
    result = run(tmp_path, shipped("switch-on-shock"), settings)
    assert [result[f"probes.behind.{name}"] for name in ("rho", "p", "B.1")] == pytest.approx([2, 0.6, 1], rel=0.01)
    assert result["errors.rho.l1"] < 0.02


def dynamo_growth(folder, settings):
    first, last = (run(folder, shipped("roberts-dynamo"), settings | {"time.end": end}, flags=flags).summary["fields"]
                   for end, flags in [(10, []), (16, ["--resume"])])
    assert max(-last["div_B"]["min"], last["div_B"]["max"]) < 1e-12
    return math.log(last["magnetic_pressure"]["mean"] / first["magnetic_pressure"]["mean"]) / 12


@pytest.mark.parametrize("cells, shape, tolerance", [(12, "hex", 0.05), pytest.param(32, "hex", 0.015, marks=LONG),
                                                     pytest.param(12, "tet", 0.08, marks=LONG)])
def test_robertss_dynamo_grows_at_its_rate(tmp_path, cells, shape, tolerance):
    settings = {"mesh.box.cells": [cells] * 3, "mesh.box.shape": shape}
    assert dynamo_growth(tmp_path, settings) == pytest.approx(0.16917, rel=tolerance)


def test_induction_in_a_given_flow_is_linear(tmp_path):
    def field(size):
        settings = {"mesh.box.cells": [6] * 3, "time.end": 2, "initial.B": [f"{size}*cos(z/2)", f"{size}*sin(z/2)", 0]}
        return cells_of(run(tmp_path / str(size), shipped("roberts-dynamo"), settings))["B"] / size

    assert np.abs(field(1e9) - field(1e-9)).max() < 1e-11


@pytest.mark.parametrize("edge_field", ["gardiner-stone", "dai-woodward"])
def test_a_flow_that_starts_from_rest_winds_a_field_at_second_order(tmp_path, edge_field):
    def error(n):
        case = {"physics": "mhd", "mesh": {"box": {"cells": [n, n], "shape": "triangle", "distort": 0.15},
                                           "periodic": SEAMS[:2]},
                "transport": {"velocity": ["t", "t*cos(2*pi*(x - t^2/2))", 0]}, "initial": {"B": [1, 0, 0]},
                "exact": {"B": [1, "-pi*t^2*sin(2*pi*(x - t^2/2))", 0]}, "time": {"end": 0.6},
                "numerics": {"limiter": "none", "edge_field": edge_field}}
        return run(tmp_path / str(n), case)["errors.B.l1"]

    assert order(error, 24) > 1.8


@pytest.mark.parametrize("shape, across", [("triangle", 1), pytest.param("tet", 2, marks=LONG)])
def test_a_viscous_alfven_wave_is_second_order(tmp_path, shape, across):
    def error(n):
        box = {"cells": [n] + [3] * across, "max": [1] + [3 / n] * across, "shape": shape, "distort": 0.15}
        settings = {"mesh.box": box, "mesh.periodic": SEAMS[:across + 1], "time.end": 0.2, "define.nu": 0.05}
        return run(tmp_path / str(n), shipped("viscous-alfven-wave"), settings)["errors.B.l1"]

    assert order(error, 12) > 1.8


def test_viscosity_damps_sound_by_four_thirds(tmp_path):
    decay = 2 / 3 * 0.01 * K**2
    wave = {"rho": f"1 + 1e-5*exp(-{decay}*t)*cos({K}*x)*(cos(w*t) + {decay}/w*sin(w*t))"}
    case = plasma([64], 1, {}) | {"initial": wave, "exact": wave, "gas": {"sound_speed": 1, "viscosity": 0.01},
                                  "define": {"w": math.sqrt(K**2 - decay**2)}, "numerics": {"limiter": "none"}}
    assert run(tmp_path, case)["errors.rho.linf"] < 2e-8  # Without the third, it would be 5e-7.


def test_a_wall_holds_a_viscous_gas_and_a_conducting_wall_does_not(tmp_path):
    """Half of Poiseuille's flow, whose weight the one wall bears."""
    flow = {"U": ["0.1*y*(1 - y/2)", 0, 0]}
    case = plasma([2, 16], 2, {}, WALLS | {"ymin": {"type": "wall"}}) | {"exact": flow}
    case |= {"initial": {"rho": 1} | flow, "gas": {"sound_speed": 1, "viscosity": 1}}
    result = run(tmp_path, case, {"mesh.periodic": SEAMS[:1], "gravity.acceleration": [0.1, 0]})
    assert result["errors.U.linf"] < 2e-4
    assert result["boundaries.ymin.force.0"] == pytest.approx(0.1, rel=5e-3)  # Gravity's last kick adds O(dt/h).
    assert result["boundaries.ymax.force.0"] == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("flux", ["hlld", "hlli", "roe", "hll", "rusanov"])
@pytest.mark.parametrize("gas, pressure", [({"sound_speed": 1}, lambda rho: rho),
                                           ({"pressure": "rho + rho^3/4"}, lambda rho: rho + rho**3 / 4)],
                         ids=["isothermal", "barotropic"])
def test_a_shock_in_a_barotrope_meets_the_jump_conditions(tmp_path, flux, gas, pressure):
    """Gas strikes a wall across a field, at the speed that doubles its density."""
    speed = math.sqrt((pressure(2) + 2 - pressure(1) - 0.5) / 2)
    case = plasma([64], 0.7 / speed, {}, WALLS | {"xmin": {"type": "transmissive"}})
    case |= {"gas": gas, "initial": {"rho": 1, "U": [speed, 0, 0], "B": [0, 1, 0]}, "probes": {"a": [0.6]}}
    result = run(tmp_path, case, {"numerics.flux": flux})
    assert [result[f"probes.a.{name}"] for name in ("rho", "p", "B.1")] == pytest.approx([2, pressure(2), 2], rel=5e-3)


@pytest.mark.parametrize("gas", [{"sound_speed": 2}, {"pressure": "4*rho + 4*max(rho - 2, 0)^2"}], ids=str)
def test_a_fast_wave_in_a_barotrope_is_second_order(tmp_path, gas):
    wave = {"rho": "1 + a", "U": ["sqrt(5)*a", 0, 0], "B": [0, "1 + a", 0]}

    def error(n):
        case = plasma([n], 0.3, {}) | {"gas": gas, "initial": wave, "exact": wave, "numerics": {"limiter": "none"},
                                       "define": {"a": "1e-6*sin(2*pi*(x - sqrt(5)*t))"}}
        return run(tmp_path / str(n), case)["errors.rho.l1"]

    assert order(error, 32) > 1.8


def everything(cells, shape, gas):
    case = swirl(cells, shape)
    case["boundary"] = {"ymin": {"type": "wall"}, "default": {"type": "transmissive"}}
    case["gas"] = gas | {"hall": "0.02/rho", "ambipolar": "0.01*(1 + t)/rho^2", "resistivity": 0.01, "viscosity": 0.01}
    if "gamma" not in gas:
        case["initial"]["rho"] = case["initial"].pop("p")
    return case


@pytest.mark.parametrize("cells, shape, gas, adapt", [
    ([8, 8], "triangle", {"pressure": "rho + rho^2"}, {"adapt": {"levels": 1}}),
    ([3, 3, 3], "tet", {"gamma": 1.4}, {})], ids=str)
def test_all_terms_together_balance_resume_and_agree_on_three_ranks(tmp_path, cells, shape, gas, adapt):
    case = everything(cells, shape, gas) | adapt
    one, three = run(tmp_path / "one", case), run(tmp_path / "three", case, ranks=3)
    for name in ("rho", "p", "U", "B"):
        assert np.abs(cells_of(three)[name] - cells_of(one)[name]).max() < 1e-9
    assert largest(three, "div_B") < 1e-12
    assert max(abs(balance["error"]) for balance in three["balances"].values()) < 1e-10
    run(tmp_path, case, {"time.end": 0.04})
    assert run(tmp_path, case, flags=["--resume"])["fields"] == one["fields"]


def test_a_periodic_quarter_equals_the_whole_with_all_terms(tmp_path):
    initial = {"U": ["-y*exp(-4*(x^2 + y^2))", "x*exp(-4*(x^2 + y^2))", 0], "A": [0, 0, "(1 - x^2)*(1 - y^2)"]}
    quarter = plasma([6, 6, 2], 0.1, initial, WALLS)
    quarter["mesh"]["periodic"] = [{"patches": ["ymin", "xmin"], "axis": [0, 0, 1], "origin": [0, 0, 0], "angle": 90}]
    whole = plasma([12, 12, 2], 0.1, initial, WALLS, min=[-1, -1, 0])
    terms = {"gas.hall": 0.05, "gas.ambipolar": 0.02, "gas.viscosity": 0.02}
    quarter, whole = run(tmp_path / "quarter", quarter, terms), run(tmp_path / "whole", whole, terms)
    for entry in ("p.max", "magnetic_pressure.mean"):
        assert quarter[f"fields.{entry}"] == pytest.approx(whole[f"fields.{entry}"], rel=1e-9)


def test_half_of_a_symmetric_blast_equals_the_whole_with_diffusion(tmp_path):
    initial = {"p": "(x - 0.5)^2 + y^2 < 0.04 ? 10 : 1", "B": [2, 0, 1]}
    terms = {"gas.ambipolar": 0.01, "gas.viscosity": 0.02, "time.step": 1e-3}
    whole = run(tmp_path / "whole", plasma([12, 12], 0.1, initial, WALLS, min=[0, -0.5], max=[1, 0.5]), terms)
    half = plasma([12, 6], 0.1, initial, WALLS | {"ymin": {"type": "symmetry"}}, max=[1, 0.5])
    assert np.abs(cells_of(run(tmp_path / "half", half, terms))["p"] - cells_of(whole)["p"][72:]).max() < 1e-10


@pytest.mark.parametrize("gas", [{"hall": 1}, {"ambipolar": 1}], ids=str)
@pytest.mark.parametrize("cells, shape", [([6, 6], "triangle"), ([3, 3, 3], "tet")])
def test_noise_dies_away_at_the_default_step_on_bad_cells(tmp_path, gas, cells, shape):
    uniform = [0.8, 0.5, 0.33]
    noisy = [f"{b} + 1e-5*sin({1234 + 77 * i}*x*(y + 1) + {4321 + 31 * i}*y*(z + 1))" for i, b in enumerate(uniform)]
    case = plasma(cells, 0.4, {}, {"default": {"type": "state", "B": uniform}}, shape=shape, distort=0.25)
    case |= {"gas": gas, "transport": {"velocity": [0, 0, 0]}, "initial": {"B": noisy}, "exact": {"B": uniform}}
    assert run(tmp_path, case)["errors.B.l2"] < 2e-6


@pytest.mark.parametrize("name, settings, words", [
    ("whistler", {"time.scheme": "hancock"}, "amplifies whistlers"),
    ("barenblatt", {"gas.hall": 1, "boundary.default.type": "symmetry"}, "mirror"),
    ("barenblatt", {"gas.ambipolar": "1/rho"}, "initial.rho"),
    ("barenblatt", {"gas.ambipolar": "x"}, "gas.ambipolar"),
    ("barenblatt", {"gas.viscosity": 1}, "gas.viscosity"),
    ("barenblatt", {"numerics.edge_field": "characteristics"}, "a given flow lacks"),
    ("barenblatt", {"time.scheme": "hancock"}, "predictor"),
    ("c-shock", {"initial.p": 1}, "follows from its density"),
    ("c-shock", {"gas.pressure": "rho"}, "not both"),
    ("c-shock", {"gas": {"pressure": "1/rho"}}, "must rise"),
    ("c-shock", {"boundary.xmax.type": "wall"}, "gas.viscosity"),
])
def test_what_cannot_work_is_refused(tmp_path, name, settings, words):
    assert words in refusal(tmp_path, shipped(name), settings)
