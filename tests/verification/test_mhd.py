"""Magnetohydrodynamics: the fluxes, the order of accuracy, and what each control of the divergence keeps."""
import math
import tomllib

import numpy as np
import pytest

from support import ROOT, read_vtk, refusal, run

FLUXES = ["hlld", "hlli", "roe", "hll", "rusanov"]
CONTROLS = ["constrained-transport", "glm", "powell", "projection"]
SEAMS = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]]
WALLS = {"default": {"type": "conducting-wall"}}


def shipped(name):
    return tomllib.loads((ROOT / "cases" / name / "case.toml").read_text())


def plasma(cells, end, initial, boundary=None, **box):
    """A case in a box, which is periodic unless it has a boundary."""
    mesh = {"box": {"cells": cells} | box} | ({} if boundary else {"periodic": SEAMS[:len(cells)]})
    case = {"physics": "mhd", "mesh": mesh, "gas": {"gamma": "5/3", "gas_constant": 1}, "time": {"end": end},
            "initial": {"rho": 1, "p": 1} | initial}
    return case | ({"boundary": boundary} if boundary else {})


def tube(left, right, cells=64, end=0.1):
    """Each state is rho, p, U, B."""
    rho, p, *vectors = [f"x < 0.5 ? {a} : {b}" for a, b in zip(left, right)]
    initial = {"rho": rho, "p": p, "U": vectors[:3], "B": vectors[3:]}
    return plasma([cells], end, initial, {"default": {"type": "transmissive"}})


def cells_of(result):
    return read_vtk(result.out / ("solution.vtu" if result["ranks"] == 1 else "solution.pvtu"))


def largest(result, field):
    return np.abs([result[f"fields.{field}.min"], result[f"fields.{field}.max"]]).max()


def start_of(folder, case, settings=None):
    return run(folder / "start", case, (settings or {}) | {"time.end": 1e-12})


@pytest.mark.parametrize("flux", FLUXES)
def test_each_flux_finds_the_states_of_ryu_and_jones(tmp_path, flux):
    result = run(tmp_path, shipped("ryu-jones"), {"numerics.flux": flux})
    densities = [result[f"probes.{name}.rho"] for name in ("second", "fourth", "fifth", "seventh")]
    assert densities == pytest.approx([1.4903, 1.6343, 1.4735, 1.309], rel=3e-3)


STANDING = {
    "contact": ([1, 1, 0, 0.2, 0, 0.7, 1, 0.5], [0.1, 1, 0, 0.2, 0, 0.7, 1, 0.5]),
    "tangential": ([1, 1, 0, 1, 0, 0, 2, 0], [0.3, 2.5, 0, -1, 2, 0, 0, 1]),
    "rotational": ([1, 1, -1, -1, 0, 1, 1, 0], [1, 1, -1, 0, -1, 1, 0, 1]),
}


@pytest.mark.parametrize("flux", ["hlld", "hlli", "roe"])
@pytest.mark.parametrize("wave", STANDING)
def test_complete_fluxes_keep_standing_discontinuities_sharp(tmp_path, flux, wave):
    case = tube(*STANDING[wave], cells=16)
    result = run(tmp_path, case | {"exact": case["initial"]}, {"numerics.flux": flux})
    assert max(result[f"errors.{name}.linf"] for name in ("rho", "p", "U", "B")) < 1e-12


@pytest.mark.parametrize("flux", ["hlld", "hlli", "roe"])
@pytest.mark.parametrize("vanishing", ["normal", "tangential"])
def test_results_are_continuous_as_a_part_of_the_field_vanishes(tmp_path, flux, vanishing):
    def solve(small):
        left, right = ([small, 1, 0], [small, -1, 0]) if vanishing == "normal" else ([0.75, small, 0], [0.75, 0, small])
        case = tube([1, 1, 0, 0, 0, *left], [0.125, 0.1, 0, 0, 0, *right])
        return cells_of(run(tmp_path / str(small), case, {"numerics.flux": flux}))["rho"]

    without = solve(0)
    assert np.abs(solve(1e-12) - without).max() < 1e-9
    assert np.abs(solve(1e-6) - without).max() < 1e-4


def test_brio_wu_converges_to_itself(tmp_path):
    def density(cells):
        rho = cells_of(run(tmp_path / str(cells), shipped("brio-wu"), {"mesh.box.cells": [cells]}))["rho"]
        return rho.reshape(100, -1).mean(axis=1)

    finest = density(1600)
    assert np.abs(density(400) - finest).mean() < 0.35 * np.abs(density(100) - finest).mean()


@pytest.mark.parametrize("cells", [[64, 3], [64, 2, 2]])
def test_constrained_transport_is_the_one_dimensional_scheme_for_planar_flow(tmp_path, cells):
    case = tube([1.08, 0.95, 1.2, 0.01, 0.5, 0.56, 1, 0.56], [1, 1, 0, 0, 0, 0.56, 1.13, 0.56])
    step = {"time.step": 1e-3, "time.scheme": "hancock"}
    line = cells_of(run(tmp_path / "line", case, step))
    box = cells_of(run(tmp_path / "box", case, step | {"mesh.box.cells": cells}))
    for name in ("rho", "p", "B"):
        assert np.abs(box[name][:64] - line[name]).max() < 1e-10


def alfven_order(folder, settings):
    def error(n):
        mesh = {"mesh.box.cells": [2 * n, n], "mesh.box.distort": 0.15, "time.end": 0.3}
        return run(folder / str(n), shipped("alfven-wave"), mesh | settings)["errors.B.l1"]

    return math.log2(error(12) / error(24))


@pytest.mark.parametrize("shape", ["quad", "triangle", "polygon"])
@pytest.mark.parametrize("edge_field", ["gardiner-stone", "hll", "average"])
def test_constrained_transport_is_second_order_on_distorted_meshes(tmp_path, shape, edge_field):
    assert alfven_order(tmp_path, {"mesh.box.shape": shape, "numerics.edge_field": edge_field}) > 1.8


@pytest.mark.parametrize("settings", [{"numerics.divergence": name} for name in CONTROLS[1:]] +
                         [{"time.scheme": "rk2"}, {"time.scheme": "rk3"}], ids=str)
def test_other_controls_and_time_schemes_are_second_order(tmp_path, settings):
    assert alfven_order(tmp_path, settings) > 1.8


@pytest.mark.parametrize("shape", ["hex", "tet", pytest.param("prism", marks=pytest.mark.long)])
def test_an_alfven_wave_is_second_order_in_three_dimensions(tmp_path, shape):
    define = {"angle": "2*pi*(x + y + z - sqrt(3)*t)", "a": "0.1*sin(angle)/sqrt(2)", "b": "0.1*cos(angle)/sqrt(6)"}
    wave = ["a + b", "b - a", "-2*b"]
    field = [f"1/sqrt(3) + {part}" for part in wave]

    def error(n):
        initial = {"p": 0.1, "U": [f"-({part})" for part in wave], "B": field}
        case = plasma([n] * 3, 0.1, initial, shape=shape, distort=0.15)
        result = run(tmp_path / str(n), case | {"define": define, "exact": {"B": field}}, {"numerics.limiter": "none"})
        assert largest(result, "div_B") < 1e-12
        return result["errors.B.l1"]

    assert math.log2(error(7) / error(14)) > 1.8


@pytest.mark.parametrize("cells, shape",
                         [([6, 6], "triangle"), ([6, 6], "polygon"), ([3, 3, 3], "hex"), ([3, 3, 3], "tet")])
def test_a_uniform_flow_through_open_boundaries_stays_uniform(tmp_path, cells, shape):
    state = {"rho": 1, "p": 1, "U": [1, 0.5, -0.3], "B": [0.4, -0.8, 0.6]}
    boundary = {"xmin": {"type": "state"} | state, "default": {"type": "transmissive"}}
    result = run(tmp_path, plasma(cells, 0.3, state, boundary, shape=shape, distort=0.2) | {"exact": state})
    assert max(result[f"errors.{name}.linf"] for name in state) < 1e-11


@pytest.mark.parametrize("control", CONTROLS[:2])
def test_a_wave_enters_through_a_given_state_at_second_order(tmp_path, control):
    wave = {"rho": 1, "p": 1, "U": [3, "-0.1*sin(2*pi*(x - 4*t))", "-0.1*cos(2*pi*(x - 4*t))"],
            "B": [1, "0.1*sin(2*pi*(x - 4*t))", "0.1*cos(2*pi*(x - 4*t))"]}

    def error(n):
        case = plasma([8 * n, n], 0.3, wave, {"default": {"type": "state"} | wave}, shape="triangle", max=[1, 0.125])
        settings = {"numerics.divergence": control, "numerics.limiter": "none"}
        return run(tmp_path / str(n), case | {"exact": wave}, settings)["errors.B.l1"]

    assert math.log2(error(4) / error(8)) > 1.8


@pytest.mark.parametrize("control", ["constrained-transport", "glm", "projection"])
def test_a_vortex_whose_field_crosses_the_seams_conserves_everything(tmp_path, control):
    case = shipped("orszag-tang")
    case["initial"]["A"][2] += " + 0.2*y - 0.1*x"
    settings = {"mesh.box": {"cells": [16, 16], "shape": "triangle", "distort": 0.2}, "numerics.divergence": control}
    start, end = start_of(tmp_path, case, settings), run(tmp_path, case, settings | {"time.end": 0.3})
    assert start["fields.B.mean"] == pytest.approx([0.2, 0.1, 0], abs=1e-12)
    for name in ("rho", "total_energy", "B"):
        assert end[f"fields.{name}.mean"] == pytest.approx(start[f"fields.{name}.mean"], abs=1e-13)
    assert (largest(end, "div_B") < 1e-13) == (control == "constrained-transport")


def test_orszag_tang_keeps_its_symmetry_under_a_half_turn(tmp_path):
    rho = cells_of(run(tmp_path, shipped("orszag-tang"), {"mesh.box.cells": [40, 40], "time.end": 1}))["rho"]
    assert np.abs(rho - rho[::-1]).max() < 1e-8


def test_cleaning_leaves_less_divergence_than_the_eight_wave_source(tmp_path):
    def left_by(control):
        settings = {"mesh.box.cells": [32, 32], "numerics.divergence": control}
        return np.abs(cells_of(run(tmp_path / control, shipped("orszag-tang"), settings))["div_B"]).mean()

    assert max(left_by("glm"), left_by("projection")) < 0.7 * left_by("powell")


@pytest.mark.parametrize("shape", ["triangle", "polygon"])
def test_a_field_loop_only_decays_and_makes_no_field_along_z(tmp_path, shape):
    settings = {"mesh.box.cells": [32, 16], "mesh.box.shape": shape, "mesh.box.distort": 0.15}
    start = start_of(tmp_path, shipped("field-loop"), settings)
    end = run(tmp_path, shipped("field-loop"), settings | {"time.end": 1})
    assert 0.4 < end["fields.magnetic_pressure.mean"] / start["fields.magnetic_pressure.mean"] < 1
    assert max(-end["fields.B.min.2"], end["fields.B.max.2"]) < 1e-14


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("shape", ["quad", "triangle"])
def test_a_blast_at_low_beta_keeps_positive_pressure_and_accounts_for_its_energy(tmp_path, control, shape):
    initial = {"p": "(x - 0.5)^2 + (y - 0.5)^2 < 0.01 ? 1000 : 0.04", "B": [20, 20, 0]}  # Beta is 1e-4.
    case, settings = plasma([24, 24], 0.008, initial, WALLS, shape=shape), {"numerics.divergence": control}
    start, end = start_of(tmp_path, case, settings), run(tmp_path, case, settings)
    assert end["fields.p.min"] > 0
    assert end["fallbacks"] >= end["repairs.count"]
    assert end["fields.rho.integral"] == pytest.approx(1, abs=1e-13)
    if control != "powell":
        energy = start["fields.total_energy.integral"]
        assert end["fields.total_energy.integral"] - end["repairs.energy"] == pytest.approx(energy, rel=1e-12)
        assert end["repairs.energy"] < 1e-3 * energy


def test_without_the_fallback_a_negative_pressure_stops_the_run(tmp_path):
    run(tmp_path, shipped("mhd-blast"), {"mesh.box.cells": [10, 10, 10], "numerics.fallback": False}, status=4)


@pytest.mark.parametrize("cells", [[32], [32, 2]])
def test_field_lines_are_tied_to_a_conducting_wall(tmp_path, cells):
    standing = {"U": [0, "1e-4*sin(pi*x)*cos(pi*t)", "1e-4*sin(pi*x)*cos(pi*t)"],
                "B": [1, "1e-4*cos(pi*x)*sin(pi*t)", "1e-4*cos(pi*x)*sin(pi*t)"]}
    case = plasma(cells, 1.25, standing, WALLS) | {"exact": standing}
    result = run(tmp_path, case, {"mesh.periodic": SEAMS[1:len(cells)]} if len(cells) > 1 else {})
    assert max(result["errors.U.l1"], result["errors.B.l1"]) < 1e-6


def test_half_of_a_symmetric_blast_equals_the_whole(tmp_path):
    initial = {"p": "(x - 0.5)^2 + y^2 < 0.04 ? 10 : 1", "B": [2, 0, 1]}
    whole = run(tmp_path / "whole", plasma([12, 12], 0.1, initial, WALLS, min=[0, -0.5], max=[1, 0.5]))
    half = run(tmp_path / "half", plasma([12, 6], 0.1, initial, WALLS | {"ymin": {"type": "symmetry"}}, max=[1, 0.5]))
    assert np.abs(cells_of(half)["p"] - cells_of(whole)["p"][72:]).max() < 1e-10


@pytest.mark.parametrize("cells, shape, control", [([32], None, "glm"), ([32, 4], "quad", "constrained-transport"),
                                                   ([24, 3], "triangle", "constrained-transport"),
                                                   ([24, 3], "triangle", "glm"),
                                                   ([24, 3, 3], "hex", "constrained-transport")])
def test_resistivity_damps_a_force_free_sine_and_heats_the_gas(tmp_path, cells, shape, control):
    field = [0, "0.1*sin(2*pi*x)*exp(-0.05*4*pi^2*t)", "0.1*cos(2*pi*x)*exp(-0.05*4*pi^2*t)"]
    box = {"shape": shape, "distort": 0.1, "max": [1] + [0.125] * (len(cells) - 1)} if shape else {}
    case = plasma(cells, 0.25, {"B": field}, **box) | {"exact": {"B": field}}
    result = run(tmp_path, case, {"gas.resistivity": 0.05, "numerics.divergence": control})
    assert result["errors.B.l1"] < 1e-3  # It has decayed by 0.039.
    heat = 0.005 * (1 - math.exp(-2 * 0.05 * 4 * math.pi**2 * 0.25))
    assert result["fields.p.mean"] - 1 == pytest.approx(2 / 3 * heat, rel=0.03)


@pytest.mark.parametrize("cells", [[12], [12, 12], [5, 5, 5]])
def test_an_initial_divergence_is_removed_with_a_warning(tmp_path, cells):
    field = ["1 + 0.5*sin(2*pi*x)", 0.5, 0]
    result = run(tmp_path, plasma(cells, 1e-9, {"B": field}) | {"exact": {"B": [1, 0.5, 0]}})
    assert "initial.B: removing the divergence" in result.stderr + result.stdout
    assert largest(result, "div_B") < 1e-12
    assert result["errors.B.linf"] < 1e-10


@pytest.mark.parametrize("cells", [[24], [24, 4], [24, 3, 3]])
def test_a_potential_gives_its_curl(tmp_path, cells):
    case = plasma(cells, 1e-9, {"A": [0, "sin(2*pi*x)/(2*pi)", "cos(2*pi*x)/(2*pi) + x"]})
    result = run(tmp_path, case | {"exact": {"B": [0, "sin(2*pi*x) - 1", "cos(2*pi*x)"]}})
    assert "warning" not in result.stderr + result.stdout
    assert result["errors.B.linf"] < 4e-3  # A cell's mean differs from its centre's value by (kh)²/24.


def swirl(cells, shape):
    """A shocked flow with a seam, walls and a plane of symmetry."""
    initial = {"p": "(x - 0.4)^2 + (y - 0.5)^2 < 0.05 ? 5 : 0.5", "U": ["sin(pi*y)", 0, "0.3*sin(2*pi*x)"],
               "A": [0, 0, "y + 0.2*y*sin(2*pi*x)"]}
    case = plasma(cells, 0.08, initial, WALLS | {"ymin": {"type": "symmetry"}}, shape=shape, distort=0.15)
    case["mesh"]["periodic"] = SEAMS[:len(cells):2]
    return case | {"output": {"interval": 0.04}}


@pytest.mark.parametrize("cells, shape, ranks", [([12, 12], "triangle", 3), ([4, 4, 3], "tet", 2),
                                                 pytest.param([5, 5, 4], "hex", 7, marks=pytest.mark.long)])
def test_ranks_give_the_answer_of_one_and_repeat_it_exactly(tmp_path, cells, shape, ranks):
    case = swirl(cells, shape)
    one, many, again = (cells_of(run(tmp_path / str(i), case, ranks=n)) for i, n in enumerate([1, ranks, ranks]))
    for name in ("rho", "p", "U", "B"):
        assert np.abs(many[name] - one[name]).max() < 1e-9
        assert np.array_equal(many[name], again[name])
    assert np.abs(many["div_B"]).max() < 1e-12


@pytest.mark.parametrize("settings", [{"numerics.divergence": name} for name in CONTROLS] + [{"gravity.constant": 1}],
                         ids=str)
def test_two_halves_equal_the_whole_bit_for_bit(tmp_path, settings):
    case = swirl([10, 10], "triangle")
    straight = run(tmp_path / "straight", case, settings)
    run(tmp_path, case, settings | {"time.end": 0.04})
    assert run(tmp_path, case, settings, flags=["--resume"])["fields"] == straight["fields"]


def test_a_run_resumes_on_other_ranks_without_divergence(tmp_path):
    case = swirl([4, 4, 3], "hex")
    straight = run(tmp_path / "straight", case)
    run(tmp_path, case, {"time.end": 0.04}, ranks=3)
    resumed = run(tmp_path, case, ranks=2, flags=["--resume"])
    assert np.abs(cells_of(resumed)["B"] - cells_of(straight)["B"]).max() < 1e-9
    assert largest(resumed, "div_B") < 1e-12


@pytest.mark.parametrize("cells", [[10, 10], [6, 6, 2]])
def test_a_periodic_quarter_equals_the_whole(tmp_path, cells):
    initial = {"p": "1 + 3*exp(-9*(x^2 + y^2))", "U": ["-y*exp(-4*(x^2 + y^2))", "x*exp(-4*(x^2 + y^2))", 0],
               "A": [0, 0, "(1 - x^2)*(1 - y^2)"]}
    quarter = plasma(cells, 0.2, initial, WALLS)
    quarter["mesh"]["periodic"] = [{"patches": ["ymin", "xmin"], "axis": [0, 0, 1], "origin": [0, 0, 0], "angle": 90}]
    whole = plasma([2 * n for n in cells[:2]] + cells[2:], 0.2, initial, WALLS, min=[-1, -1, 0][:len(cells)])
    quarter, whole = run(tmp_path / "quarter", quarter), run(tmp_path / "whole", whole)
    for entry in ("p.max", "magnetic_pressure.mean"):
        assert quarter[f"fields.{entry}"] == pytest.approx(whole[f"fields.{entry}"], rel=1e-9)


@pytest.mark.parametrize("settings, words", [
    ({"initial.B": [1, 0, 0]}, "not both"),
    ({"time.scheme": "bdf2"}, "no implicit method"),
    ({"numerics.flux": "hllc"}, "hlld"),
    ({"initial.U": [1, 0]}, "initial.U"),
    ({"numerics.divergence": "glm", "numerics.edge_field": "hll"}, "numerics.edge_field"),
])
def test_bad_settings_are_refused(tmp_path, settings, words):
    assert words in refusal(tmp_path, shipped("orszag-tang"), settings | {"mesh.box.cells": [4, 4]})
