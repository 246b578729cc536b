"""What is worked out from a flow: means over patches, vorticity and Q."""
import numpy as np
import pytest

from support import read_vtk, refusal, run
from verification.flow_meshes import mapped, polar

GAS = {"gas_constant": 1}
INSTANT = {"end": 1e-9}
BOTH = {"fields": ["vorticity", "q_criterion"]}


def stream(rho, u):
    return {"type": "state", "rho": rho, "U": [u, 0], "p": 1}


LAYERS = {"physics": "euler", "gas": GAS, "time": {"end": 0.05}, "mesh": {"box": {"cells": [4, 8]}},
          "define": {"d": "y < 0.25 ? 2 : 1", "s": "y < 0.25 ? 3 : 2"}, "initial": {"rho": "d", "U": ["s", 0], "p": 1},
          "boundary": {"xmin": stream("d", "s"), "xmax": {"type": "transmissive"}, "default": {"type": "slip-wall"}},
          "output": {"groups": {"walls": ["ymin", "ymax"], "all": ["xmin", "xmax", "ymin"]}, "average_from": 0}}


@pytest.mark.parametrize("ranks", [1, 3])
def test_means_are_weighted_by_the_flow_or_else_by_area(tmp_path, ranks):
    """Two supersonic layers carry the same mass flow, though one is three times as thick."""
    totals = run(tmp_path, LAYERS, ranks=ranks)["boundaries"]
    total_pressure = np.mean([(1 + 0.2 * rho * u * u / 1.4) ** 3.5 for rho, u in [(2, 3), (1, 2)]])
    assert totals["xmax"]["volume_flow"] == pytest.approx(2.25)
    assert totals["xmin"]["volume_flow"] == pytest.approx(-2.25)
    for suffix in ("", "_mean"):
        for name in ("xmin", "xmax", "all"):
            assert totals[name]["mean_pressure" + suffix] == pytest.approx(1)
            assert totals[name]["bulk_temperature" + suffix] == pytest.approx(0.75)
            assert totals[name]["mean_total_pressure" + suffix] == pytest.approx(total_pressure)
        assert totals["ymin"]["bulk_temperature" + suffix] == pytest.approx(0.5)
        assert totals["walls"]["bulk_temperature" + suffix] == pytest.approx(0.75)


def test_a_field_first_asked_for_on_resuming_is_averaged_from_there(tmp_path):
    case = {**LAYERS, "define": {"d": 1, "s": "2 + y"}, "numerics": {"limiter": "none"}}
    run(tmp_path, case)
    fields = run(tmp_path, case, {"time.end": 0.1, "output.fields": ["vorticity"]}, flags=["--resume"])["fields"]
    assert fields["vorticity_mean"]["mean"] == pytest.approx(-1, abs=1e-3)


def cellular(cells, shape, sides):
    """The vortices of Taylor and Green, of which the sides of the box are planes of symmetry."""
    case = {"physics": "euler", "gas": GAS, "time": INSTANT, "output": BOTH, "numerics": {"limiter": "none"},
            "mesh": {"box": {"cells": [cells, cells], "shape": shape, "distort": 0.25}},
            "initial": {"rho": 1, "p": 10, "U": ["sin(k*x)*cos(k*y)", "-cos(k*x)*sin(k*y)"]},
            "define": {"k": "2*pi" if sides == "periodic" else "pi"},
            "exact": {"vorticity": "2*k*sin(k*x)*sin(k*y)", "q_criterion": "-k^2*(cos(2*k*x) + cos(2*k*y))/2"}}
    if sides == "periodic":
        case["mesh"]["periodic"] = [["xmin", "xmax"], ["ymin", "ymax"]]
    else:
        case["boundary"] = {"default": {"type": sides}}
    if sides == "wall":
        case["physics"] = "navier-stokes"
        case["boundary"]["default"]["velocity"] = case["initial"]["U"]
    return case


@pytest.mark.parametrize("shape, sides", [("quad", "symmetry"), ("triangle", "periodic"), ("quad", "wall"),
                                          ("triangle", "wall")])
def test_vorticity_and_q_are_of_second_order_in_every_cell(tmp_path, shape, sides):
    coarse, fine = (run(tmp_path, cellular(cells, shape, sides))["errors"] for cells in (16, 64))
    for name in BOTH["fields"]:
        assert np.log2(coarse[name]["l2"] / fine[name]["l2"]) / 2 > 1.85
        assert np.log2(coarse[name]["linf"] / fine[name]["linf"]) / 2 > 1.7


def test_vorticity_on_a_wall_is_its_shear_over_the_viscosity(tmp_path):
    case = {"physics": "navier-stokes", "gas": {**GAS, "viscosity": 0.1}, "time": INSTANT, "output": BOTH,
            "mesh": {"box": {"cells": [4, 32], "grading": [1, 3]}, "periodic": [["xmin", "xmax"]]},
            "initial": {"rho": 1, "p": 10, "U": ["y*(1 - y)", 0]}, "boundary": {"default": {"type": "wall"}}}
    faces = run(tmp_path, case).csv("boundary.csv")
    assert faces["vorticity"] == pytest.approx(2 * np.array(faces["y"]) - 1, abs=1e-3)


def test_vorticity_is_the_same_on_three_ranks_and_across_a_turned_seam(tmp_path):
    sector = mapped(tmp_path / "sector.su2", polar(12, np.linspace(1, 2, 13), 1 / 6), ("a", "b", "wall", "wall"), True)
    velocity = ["-y*(x^2 + y^2)", "x*(x^2 + y^2)"]
    case = {"physics": "navier-stokes", "gas": GAS, "time": INSTANT,
            "mesh": {"file": sector, "periodic": [{"patches": ["a", "b"], "angle": 60}]},
            "initial": {"rho": 1, "p": 1000, "U": velocity}, "exact": {"vorticity": "4*(x^2 + y^2)"},
            "boundary": {"wall": {"type": "wall", "velocity": velocity}},
            "output": BOTH, "probes": {"seam": [1.5, 0.01]}}
    one, three = run(tmp_path / "1", case), run(tmp_path / "3", case, ranks=3)
    assert one["errors.vorticity.linf"] < 0.05
    assert one["probes.seam.vorticity"] == pytest.approx(9, rel=0.01)
    assert three["probes.seam.vorticity"] == pytest.approx(one["probes.seam.vorticity"], rel=1e-9)
    fields = read_vtk(one.out / "solution.vtu"), read_vtk(three.out / "solution.pvtu")
    for name in BOTH["fields"]:
        assert fields[1][name] == pytest.approx(fields[0][name], rel=1e-8)


def test_q_has_the_hoop_strain_of_an_axisymmetric_flow(tmp_path):
    velocity = ["2*x + y^2", "-y"]
    case = {"physics": "navier-stokes", "gas": GAS, "time": INSTANT, "output": BOTH,
            "mesh": {"box": {"cells": [8, 8], "distort": 0.2}, "axisymmetric": True},
            "initial": {"rho": 1, "p": 1000, "U": velocity}, "exact": {"vorticity": "-2*y", "q_criterion": -3},
            "boundary": {"default": {"type": "state", "rho": 1, "p": 1000, "U": velocity}}}
    result = run(tmp_path, case)
    assert max(result["errors.vorticity.linf"], result["errors.q_criterion.linf"]) < 1e-3
    assert result.csv("boundary.csv")["q_criterion"] == pytest.approx([-3] * 32, abs=1e-3)


def test_vorticity_in_three_dimensions(tmp_path):
    velocity = ["y*z", "x^2", "x*y + y^2"]
    case = {"physics": "navier-stokes", "gas": GAS, "time": INSTANT, "output": BOTH,
            "mesh": {"box": {"cells": [4, 4, 4], "shape": "tet", "distort": 0.2}},
            "initial": {"rho": 1, "p": 1000, "U": velocity}, "exact": {"vorticity": ["x + 2*y", 0, "2*x - z"]},
            "boundary": {"default": {"type": "state", "rho": 1, "p": 1000, "U": velocity}}}
    assert np.max(run(tmp_path, case, ranks=3)["errors.vorticity.linf"]) < 1e-3


def test_further_fields_that_cannot_be_had_are_refused(tmp_path):
    assert "vorticity" in refusal(tmp_path, LAYERS, {"output.fields": ["vortcity"]})
    heat = {"physics": "heat", "mesh": {"box": {"cells": [2, 2]}}, "material": {"conductivity": 1}, "output": BOTH,
            "boundary": {"default": {"type": "fixed", "value": 1}}}
    assert "needs a velocity" in refusal(tmp_path, heat)
