"""The result files agree with one another, with theory, and between numbers of ranks."""
import math
from xml.etree import ElementTree

import numpy as np
import pytest

from cli.samples import CHANNEL, PLATE, SLAB, WARMING
from support import read_vtk, run

CURVED = {"material.source": "10*x*y", "probes.W": [0.45, 0], "output.groups.ends": ["xmin", "xmax"],
          "output.lines.cut": {"from": [0, 0.1], "to": [1, 0.8], "points": 11}, "solver.tolerance": 1e-13}


def series(result):
    entries = ElementTree.parse(result.out / "series.pvd").iter("DataSet")
    return [(float(entry.get("timestep")), read_vtk(result.out / entry.get("file"))) for entry in entries]


def test_one_and_four_ranks_write_the_same_names_and_numbers(tmp_path):
    one, four = (run(tmp_path / str(ranks), SLAB, CURVED, ranks) for ranks in (1, 4))
    for name in ("boundary.csv", "lines/cut.csv"):
        assert four.csv(name) == {title: pytest.approx(column, abs=1e-9) for title, column in one.csv(name).items()}
    for part in ("probes.P", "probes.W", "boundaries.ends", "fields.T"):
        assert all(np.allclose(four[part][name], value, atol=1e-9) for name, value in one[part].items())
    whole, pieces = read_vtk(one.out / "solution.vtu"), read_vtk(four.out / "solution.pvtu")
    assert list(pieces["cell_id"]) == list(range(60)) and pieces.keys() == whole.keys()
    assert pieces["T"] == pytest.approx(whole["T"], abs=1e-9)


@pytest.mark.parametrize("ranks", [1, 3])
def test_wall_values_integrate_to_the_reported_totals(tmp_path, ranks):
    result = run(tmp_path, SLAB, CURVED, ranks)
    table, surface = result.csv("boundary.csv"), read_vtk(result.out / "boundary.vtu")
    assert sorted(surface["heat_flux"]) == sorted(table["heat_flux"]) and len(table["T"]) == 22
    for patch in ("xmin", "xmax"):
        flows = [a * q for name, a, q in zip(table["patch"], table["area"], table["heat_flux"]) if name == patch]
        assert sum(flows) == pytest.approx(result[f"boundaries.{patch}.heat_flow"], rel=1e-12)
    assert result["boundaries.ends.area"] == pytest.approx(2)
    assert result["boundaries.ends.heat_flow"] == pytest.approx(2.5, rel=0.01)
    assert "heat_flux" in result["probes.W"] and "heat_flux" not in result["probes.P"]


def test_a_flows_wall_values_agree_between_ranks_and_integrate_to_its_force(tmp_path):
    one, four = (run(tmp_path / str(ranks), PLATE, {"boundary.ymin.temperature": 350}, ranks) for ranks in (1, 4))
    table, surface = four.csv("boundary.csv"), read_vtk(four.out / "boundary.vtu")
    for name in ("p", "cp", "cf", "heat_flux", "y_plus"):
        assert table[name] == pytest.approx(one.csv("boundary.csv")[name], rel=1e-6, abs=1e-6)
        assert sorted(surface[name]) == sorted(table[name])
        assert four["probes.W"][name] == pytest.approx(one["probes.W"][name], rel=1e-6)
    wall = {name: np.array(column)[np.array(table["patch"]) == "ymin"] for name, column in table.items()}
    force = [wall["area"] @ ((wall["p"] - 101325) * wall["normal_" + i] + wall["wall_shear_" + i]) for i in "xy"]
    assert force == pytest.approx(four["boundaries.ymin.force"], rel=1e-12)
    assert wall["area"] @ wall["heat_flux"] == pytest.approx(four["boundaries.ymin.heat_flow"])


def test_a_run_stops_when_its_forces_have_settled(tmp_path):
    method = {"solver.method": "lu-sgs"}
    full, early = run(tmp_path / "full", CHANNEL, method), run(tmp_path, CHANNEL, method | {"solver.settle": 1e-3})
    assert "settled" in early["message"] and early["iterations"] < full["iterations"]
    assert early["boundaries.ymin.cl"] == pytest.approx(full["boundaries.ymin.cl"], rel=2e-3)
    assert early.csv("history.csv")["ymin.cl"][-1] == pytest.approx(early["boundaries.ymin.cl"])


def test_statistics_errors_and_lines_have_their_stated_meaning(tmp_path):
    line = {"from": [-0.5, 0.3], "to": [1, 0.3], "points": 7}
    result = run(tmp_path, SLAB, {"mesh.box": {"cells": [4, 2], "max": [1, 2]}, "output.lines.cut": line,
                                  "exact": {"T": "1 + 2*x + (x < 0.25 ? 4 : 0)", "q": [-3, 4]}})
    assert result["fields.T"] == pytest.approx({"min": 1.25, "max": 2.75, "mean": 2, "integral": 4})
    assert result["errors.T"] == pytest.approx({"l1": 1, "l2": 2, "linf": 4})
    assert result["errors.q.l2"] == pytest.approx(5)
    assert result.csv("lines/cut.csv")["T"] == pytest.approx([1, 1.5, 2, 2.5, 3]) and "2 points" in result.stderr


def test_outputs_start_with_the_initial_state_and_land_on_their_times(tmp_path):
    result = run(tmp_path, WARMING, {"time.step": 0.13, "output.interval": 0.4})
    states = series(result)
    assert [time for time, _ in states] == [0, 0.4, 0.8, 1] and result["time"] == 1
    for time, state in states:
        assert state["T"] - states[0][1]["T"] == pytest.approx(2 * time)
    history = result.csv("history.csv")
    assert min(history["time_step"]) >= 0.065 and max(history["time_step"]) <= 0.13
    assert history["P.T"] == pytest.approx([0.3 + 2 * time for time in history["time"]])


def test_a_new_run_leaves_nothing_of_an_earlier_series(tmp_path):
    run(tmp_path, WARMING, {"output.interval": 0.2}, ranks=2)
    out = run(tmp_path, WARMING).out
    assert sorted(path.name for path in out.rglob("*vtu")) == ["00000.vtu", "boundary.vtu", "solution.vtu"]
    assert not list(run(tmp_path, SLAB).out.glob("series*"))


def test_time_averages_are_exact_for_a_steady_rise(tmp_path):
    result = run(tmp_path, WARMING, {"output.average_from": 0.25, "probes.W": [1, 0.5]})
    assert result["probes.P.T_mean"] == pytest.approx(0.3 + 1.25) and result["probes.W.T_mean"] == pytest.approx(2.25)
    assert result["boundaries.xmin.heat_flow_mean"] == pytest.approx(1)


def test_the_values_in_force_are_a_case_that_gives_the_same_result(tmp_path):
    (tmp_path / "wall.csv").write_text("y,T\n0,3\n1,4\n")
    first = run(tmp_path, SLAB, CURVED | {"boundary.xmax.value": {"table": "wall.csv"}, "define.k": 2,
                                          "material.conductivity": "k + x"})
    assert run(tmp_path / "again", first.out / "settings.toml")["probes"] == first["probes"]


def test_a_name_like_a_formula_stays_text(tmp_path):
    name = '=cmd|"a, b"<i>'
    result = run(tmp_path, SLAB, {"mesh.patches": {name: "y > 0.999"}, "probes": {name: [0.5, 0.5]}})
    assert "'" + name in result.csv("boundary.csv")["patch"] and f"'{name}.T" in result.csv("history.csv")
    assert result["probes"][name]["T"] == pytest.approx(2)


def test_mesh_settings_scale_refine_and_revolve(tmp_path):
    result = run(tmp_path, SLAB, {"mesh.scale": 2, "mesh.refine": 1, "mesh.axisymmetric": True})
    assert result["cells"] == 240 and result["boundaries.xmin.area"] == pytest.approx(4 * math.pi)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_run_starts_from_another_on_the_same_or_another_mesh(tmp_path, ranks):
    coarse = run(tmp_path / "coarse", SLAB, ranks=ranks)
    start = {"initial.T": {"from": coarse.out / "solution.vtu", "field": "T"}, "time.end": 0.1}
    same = run(tmp_path / "same", WARMING, start)
    stored = read_vtk(coarse.out / ("solution.pvtu" if ranks > 1 else "solution.vtu"))
    assert list(series(same)[0][1]["T"]) == list(stored["T"])
    box = {"min": [0.2, 0], "max": [0.8, 1], "cells": [6, 20]}
    fine = run(tmp_path / "fine", WARMING, start | {"mesh.box": box}, 2)
    assert series(fine)[0][1]["T"][:6] == pytest.approx([1.5, 1.7, 1.9, 2.1, 2.3, 2.5])


def test_a_flow_starts_from_that_on_a_coarser_mesh(tmp_path):
    coarse = run(tmp_path / "coarse", CHANNEL, ranks=2)
    start = {f"initial.{name}": {"from": coarse.out / "solution.pvtu", "field": name} for name in ("p", "T", "U")}
    fine = run(tmp_path, CHANNEL, start | {"mesh.refine": 1, "time.end": 1e-9})
    # The free stream would give no lift at all.
    assert fine["boundaries.ymin.cl"] == pytest.approx(coarse["boundaries.ymin.cl"], rel=0.1)


def test_the_history_follows_the_heat_flows(tmp_path):
    history = run(tmp_path, WARMING).csv("history.csv")
    assert history["xmin.heat_flow"] == pytest.approx([1] * 10)
    assert history["xmax.heat_flow"] == pytest.approx([-1] * 10)


def test_fluxes_that_do_not_balance_are_refused_under_the_whole_name_of_the_case(tmp_path):
    folder = tmp_path / "at 10:30"
    settings = {"boundary": {"default": {"type": "flux", "value": 1}}}
    assert f"{folder / 'case.toml'}:1: physics: the boundary fluxes" in run(folder, SLAB, settings, status=2).stderr


def test_pieces_open_together_when_only_some_have_polyhedra(tmp_path):
    """The cells round the refined corner are polyhedra."""
    settings = {"mesh.box": {"cells": [12, 3, 3]}, "probes": {}, "adapt": {"levels": 1, "where": "x < 0.1"}}
    result = run(tmp_path, SLAB, settings, ranks=4)
    pieces = [b'Name="faces"' in path.read_bytes() for path in result.out.glob("solution.rank*.vtu")]
    assert pieces == [True] * 4 and len(read_vtk(result.out / "solution.pvtu")["T"]) == result["cells"]
