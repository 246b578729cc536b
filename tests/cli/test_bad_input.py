"""A bad case is refused with its file, line and cause, before anything is written."""
import pytest

from cli.samples import CHANNEL, PLATE, SLAB, WARMING
from support import facet, overrides, refusal, run, write_case

EDITS = [
    ("conductivity", "conductivty", 'case.toml:3: material.conductivty: unknown key; did you mean "conductivity"?'),
    ("physics", "Physics", 'case.toml:1: Physics: unknown key; did you mean "physics"?'),
    ("[boundary]", "[boundry]", 'case.toml:6: boundry: unknown key; did you mean "boundary"?'),
    ("value = 3", "valeu = 3", 'case.toml:8: boundary.xmax.valeu: unknown key; did you mean "value"?'),
    ("probes.P = [0.3, 0.4]", "numerics.tolerance = 1", "did you mean adapt.tolerance or solver.tolerance or"),
    ("probes.P = [0.3, 0.4]", "material.conductivity = 4", "given twice"),
    ('"heat"', '"haet"', 'case.toml:1: physics: "haet" is not a choice here; did you mean "heat"?'),
    ("xmax =", "xmx =", 'case.toml:8: boundary.xmx: the mesh has no patch "xmx"; did you mean "xmax"?'),
    ('default = { type = "symmetry" }', "", "case.toml:6: no boundary condition is given for ymin, ymax"),
    ('{ type = "symmetry" }', '"symmetry"', "case.toml:9: boundary.default: must be a table"),
    ('"symmetry"', '"symmetry", h = 2', 'case.toml:9: boundary.default.h: does not apply to a boundary of type "sym'),
    (", value = 3", "", "case.toml:8: boundary.xmax.value: is missing"),
    ("= 3\n", "= -3\n", "case.toml:3: material.conductivity: must be above 0, but is -3"),
    ("= 3\n", "= nan\n", "case.toml:3: material.conductivity: is not finite"),
    ("= 3\n", "= 3,5\n", "write decimals with a point"),
    ("= 3\n", '= "x - 0.5"\n', "case.toml:3: material.conductivity: must be above 0, but is -0."),
    ("value = 1", 'value = "1/x"', "case.toml:7: boundary.xmin.value: is not finite at (0, "),
    ("xmax =", "côté =", "case.toml:8: Error while parsing key-value pair: expected '=', saw 'ô'; a name with spaces"),
    ("value = 3", "é = 3", "saw 'é'"),
    ('"heat"', "\u201cheat\u201d", "straight quotes"),
    ("[0.3, 0.4]", "[1.3, 0.4]", "case.toml:4: probes.P: the probe at (1.3, 0.4, 0) is outside the mesh"),
    ("[0.3, 0.4]", "[0.3]", "must have 2 components"),
    ("[0.3, 0.4]", "[" * 100 + "]" * 100, "nest more than 16 deep"),
    ("[6, 5]", "[6.5, 5]", "must be a whole number"),
    ("[6, 5]", "[1000000, 1000000]", "case.toml:2: mesh.box"),
    ('"triangle"', '"tet"', "is a 3-D shape"),
]


@pytest.mark.parametrize("old, new, message", EDITS, ids=range(len(EDITS)))
def test_a_slip_in_the_case_is_named(tmp_path, old, new, message):
    assert message in refusal(tmp_path, SLAB.replace(old, new))


@pytest.mark.parametrize("settings, message", [
    ({"transport.velocity": [1, 0]}, "--set: transport.velocity: does not apply to this steady heat case"),
    ({"output.interval": 1}, "output.interval: does not apply"),
    ({"time.step": 1}, "time.end: is missing"),
    ({"mesh.file": "a.msh"}, "contradicts [mesh.box]"),
    ({"mesh": {"file": "a.msh"}}, "there is no file"),
    ({"mesh.regions.foam": "x > 2"}, "is empty"),
    ({"mesh.patches.a": "x"}, "must be a condition"),
    ({"mesh.regions.foam": "x > 0.5", "material.faom.conductivity": 1}, 'did you mean "foam"'),
    ({"mesh.periodic": [["ymin", "ymx"]]}, 'did you mean "ymax"'),
    ({"mesh.periodic": [["xmin", "xmax"]]}, "a periodic patch takes no condition"),
    ({"mesh.refine": 25}, "mesh.refine"),
    ({"exact.t": 1}, 'did you mean "T"'),
    ({"exact.T": "log(x - 0.5)"}, "exact.T: is not finite at"),
    ({"output.groups.ends": ["xmin", "xmux"]}, 'no patch "xmux"'),
    ({"output.lines": {"../a": {"from": [0, 0], "to": [1, 1]}}}, "no slash"),
    ({"initial.T": {"tabel": "a.csv"}}, 'did you mean "table"'),
    ({"initial.T": {"from": "absent.vtu", "field": "T"}}, "there is no file")])
def test_a_setting_that_cannot_hold_is_named(tmp_path, settings, message):
    assert message in refusal(tmp_path, SLAB, settings)


@pytest.mark.parametrize("case, settings, message", [
    (CHANNEL, {"boundary.ymin.type": "wall"}, "slip-wall"),
    (CHANNEL, {"freestream.reynolds": 100}, "freestream.reynolds: does not apply"),
    (CHANNEL, {"material.conductivity": 1}, "does not apply to this steady euler case"),
    (CHANNEL, {"reference.area": 0}, "must be above 0"),
    (PLATE, {"gas.viscosity": 1e-5}, "conflicts with freestream.reynolds")], ids=range(5))
def test_a_flow_setting_that_would_do_nothing_is_refused(tmp_path, case, settings, message):
    assert message in refusal(tmp_path, case, settings)


@pytest.mark.parametrize("settings", [{"material.conductivty": 1}, {"material.source": "log(x + y - 0.2)"},
                                      {"mesh": {"file": "case.toml"}}])
def test_several_ranks_give_one_message(tmp_path, settings):
    message = refusal(tmp_path, SLAB, settings, ranks=3)
    assert message.startswith("error: ") and message.count("error: ") == 1 and message.count("\n") == 1


def test_a_refused_case_leaves_earlier_results_alone(tmp_path):
    out = run(tmp_path, SLAB).out
    before = {path: path.read_bytes() for path in out.iterdir()}
    run(tmp_path, SLAB, {"probes.Q": [5, 5]}, status=2)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_value_that_fails_in_the_first_step_is_refused_with_nothing_written(tmp_path, ranks):
    slip = {"material.source": "sqrt(0.05 - t)", "initial.T": 7}
    assert "material.source: is not finite" in refusal(tmp_path, WARMING, slip, ranks)
    out = run(tmp_path, WARMING).out
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    run(tmp_path, WARMING, slip, ranks, status=2)
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before


def test_a_value_that_fails_later_keeps_the_last_good_state(tmp_path):
    result = run(tmp_path, WARMING, {"material.source": "2 + 0*sqrt(0.55 - t)"}, status=4)
    assert "material.source: is not finite" in result.stderr and result["status"] == "diverged"
    assert result["time"] == pytest.approx(0.5) and result["probes.P.T"] == pytest.approx(1.3)


@pytest.mark.parametrize("case, key, formula, moment", [
    (WARMING, "material.source", "sqrt(0.52 - t)", "0.55"),
    (WARMING, "boundary.default.value", "log(x + 0.72 - t)", "0.75"),
    (CHANNEL + "time.end = 1", "boundary.ymax", {"type": "outlet", "pressure": "1e5*sqrt(1 - 3*t)"}, "0.35")],
    ids=range(3))
def test_check_warns_of_a_formula_that_will_fail(tmp_path, case, key, formula, moment):
    done = facet("check", write_case(tmp_path, case), *overrides({key: formula}))
    assert done.returncode == 0 and key in done.stderr and f"is not finite when t = {moment};" in done.stderr


def test_a_formula_may_fail_where_it_is_not_used(tmp_path):
    settings = {"initial.T": "x + 0*sqrt(-t)", "material.source": "2 + 0*sqrt(1.01 - t)", "exact.T": "x + 2 + log(t)"}
    assert run(tmp_path, WARMING, settings, ranks=2).stderr == ""
