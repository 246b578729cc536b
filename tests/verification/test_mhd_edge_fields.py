"""The edge fields that come from the states round an edge pass the tests of constrained transport, and are
themselves."""
import itertools

import numpy as np
import pytest

from support import refusal, run
from verification import test_mhd as ideal
from verification.test_mhd import cells_of, plasma, shipped, tube

SOLVERS = ["dai-woodward", "roe", "characteristics"]
CT = "constrained-transport"


def check(test, *arguments, long=False):
    name = "-".join([test.__name__.removeprefix("test_"), *map(str, arguments)])
    return pytest.param(test, arguments, id=name, marks=[pytest.mark.long] * long)


@pytest.mark.parametrize("edge_field", SOLVERS)
@pytest.mark.parametrize("test, arguments", [
    check(ideal.test_other_controls_and_time_schemes_are_second_order, {"time.scheme": "rk3"}, long=True),
    check(ideal.test_an_alfven_wave_is_second_order_in_three_dimensions, "hex"),
    check(ideal.test_an_alfven_wave_is_second_order_in_three_dimensions, "tet", long=True),
    check(ideal.test_a_uniform_flow_through_open_boundaries_stays_uniform, [6, 6], "polygon", long=True),
    check(ideal.test_a_uniform_flow_through_open_boundaries_stays_uniform, [3, 3, 3], "tet"),
    check(ideal.test_a_wave_enters_through_a_given_state_at_second_order, CT, long=True),
    check(ideal.test_a_vortex_whose_field_crosses_the_seams_conserves_everything, CT),
    check(ideal.test_orszag_tang_keeps_its_symmetry_under_a_half_turn, long=True),
    check(ideal.test_a_field_loop_only_decays_and_makes_no_field_along_z, "triangle"),
    check(ideal.test_a_field_loop_only_decays_and_makes_no_field_along_z, "polygon", long=True),
    check(ideal.test_a_blast_at_low_beta_keeps_positive_pressure_and_accounts_for_its_energy, CT, "quad"),
    check(ideal.test_a_blast_at_low_beta_keeps_positive_pressure_and_accounts_for_its_energy, CT, "triangle",
          long=True),
    check(ideal.test_field_lines_are_tied_to_a_conducting_wall, [32, 2], long=True),
    check(ideal.test_half_of_a_symmetric_blast_equals_the_whole, long=True),
    check(ideal.test_resistivity_damps_a_force_free_sine_and_heats_the_gas, [24, 3], "triangle", CT),
    check(ideal.test_ranks_give_the_answer_of_one_and_repeat_it_exactly, [12, 12], "triangle", 3, long=True),
    check(ideal.test_ranks_give_the_answer_of_one_and_repeat_it_exactly, [4, 4, 3], "tet", 3, long=True),
    check(ideal.test_ranks_give_the_answer_of_one_and_repeat_it_exactly, [4, 4, 3], "hex", 3),
    check(ideal.test_two_halves_equal_the_whole_bit_for_bit, {}, long=True),
    check(ideal.test_a_periodic_quarter_equals_the_whole, [10, 10], long=True),
    check(ideal.test_a_periodic_quarter_equals_the_whole, [6, 6, 2]),
])
def test_each_passes_the_tests_of_constrained_transport(tmp_path, monkeypatch, edge_field, test, arguments):
    def run_with_it(folder, case, settings=None, **options):
        return run(folder, case, (settings or {}) | {"numerics.edge_field": edge_field}, **options)

    monkeypatch.setattr(ideal, "run", run_with_it)
    if edge_field == "dai-woodward" and ("polygon" in arguments or "tet" in arguments):
        with pytest.raises(AssertionError, match="works only on"):
            test(tmp_path, *arguments)
    else:
        test(tmp_path, *arguments)


@pytest.mark.parametrize("edge_field, shape", [
    *((name, "triangle") for name in SOLVERS),
    *(pytest.param(name, "quad", marks=pytest.mark.long) for name in SOLVERS),
    *(pytest.param(name, "polygon", marks=pytest.mark.long) for name in SOLVERS[1:])])
def test_each_is_second_order_on_distorted_meshes(tmp_path, shape, edge_field):
    assert ideal.alfven_order(tmp_path, {"mesh.box.shape": shape, "numerics.edge_field": edge_field}) > 1.8


@pytest.mark.parametrize("edge_field", SOLVERS[1:])
def test_an_upwind_field_goes_on_damping_a_loop(tmp_path, edge_field):
    settings = {"mesh.box.cells": [16, 8], "mesh.box.shape": "polygon", "mesh.box.distort": 0.2,
                "numerics.edge_field": edge_field}
    early, late = (run(tmp_path, shipped("field-loop"), settings | {"time.end": end})["fields.magnetic_pressure.mean"]
                   for end in (4, 8))
    assert late < early


def test_the_roe_field_is_roes_flux_for_planar_flow(tmp_path):
    case = tube([1.08, 0.95, 1.2, 0.01, 0.5, 0.56, 1, 0.56], [1, 1, 0, 0, 0, 0.56, 1.13, 0.56])
    settings = {"time.step": 1e-3, "time.scheme": "hancock", "numerics.flux": "roe"}
    line = cells_of(run(tmp_path / "line", case, settings))
    box = cells_of(run(tmp_path / "box", case, settings | {"mesh.box.cells": [64, 3], "numerics.edge_field": "roe"}))
    assert np.abs(box["B"][:64] - line["B"]).max() < 1e-10


@pytest.mark.parametrize("edge_field", SOLVERS)
def test_each_gives_the_published_field_on_squares(tmp_path, edge_field):
    """In gas at rest, with B = (1, b, 0) and a small jump in b, one step of first order moves a known flux across it.
    Only the field is compared, and the gas's flux is Rusanov's, so that nothing but the edge field can give this."""
    b, jump, sound, h, step = 1, 1e-6, 2, 0.125, 1e-3
    case = plasma([8, 2], step, {"p": 0.6 * sound**2, "B": [1, f"{b} + (x < 0.5 ? 0 : {jump})", 0]})
    settings = {"numerics.edge_field": edge_field, "numerics.flux": "rusanov", "numerics.order": 1,
                "time.scheme": "hancock", "time.step": step}
    moved = (cells_of(run(tmp_path, case, settings))["B"][3, 1] - b) * h / step / jump

    # The waves of (u, v, p, b) along x.
    jacobian = np.array([[0, 0, 1, b], [0, 0, 0, -1], [sound**2, 0, 0, 0], [b, -1, 0, 0]])
    speeds, waves = np.linalg.eig(jacobian)
    expected = {"roe": 0.5 * (waves @ np.diag(np.abs(speeds)) @ np.linalg.inv(waves))[3, 3],
                "characteristics": 0.5,  # Half the Alfven speed.
                "dai-woodward": step / (8 * h) * (jacobian @ jacobian)[3, 3]}  # Half a step's velocity, averaged.
    assert moved == pytest.approx(expected[edge_field], rel=1e-4)


def test_no_two_are_alike(tmp_path):
    names = SOLVERS + ["gardiner-stone", "hll", "average"]
    settings = {"mesh.box.cells": [16, 16], "time.end": 0.3, "numerics.flux": "roe"}
    fields = [cells_of(run(tmp_path / name, shipped("orszag-tang"), settings | {"numerics.edge_field": name}))["B"]
              for name in names]
    assert min(np.abs(a - b).max() for a, b in itertools.combinations(fields, 2)) > 1e-3


@pytest.mark.parametrize("settings, words", [
    ({"numerics.edge_field": "dai-woodward", "time.scheme": "rk2"}, "undamped"),
    ({"numerics.edge_field": "roe", "gravity.acceleration": [0, -1]}, "under gravity"),
    ({"numerics.edge_field": "dai-woodward", "adapt.levels": 1}, "hanging vertices"),
])
def test_what_cannot_work_is_refused(tmp_path, settings, words):
    assert words in refusal(tmp_path, shipped("orszag-tang"), settings | {"mesh.box.cells": [4, 4]})
