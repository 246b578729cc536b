"""Runs that adapt their mesh: what they conserve, how near they come to the uniformly fine mesh, and their restarts."""
import math
import resource

import numpy as np
import pytest

from support import facet, overrides, read_vtk, refusal, run, write_case
from verification.flow_meshes import mapped, polar

WALLS = {"default": {"type": "slip-wall"}}
SEAMS = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]]
BLAST = {"physics": "euler", "mesh": {"box": {"cells": [12, 12]}}, "adapt": {"levels": 2}, "gas": {"gas_constant": 1},
         "initial": {"rho": 1, "p": "0.01 + 10*exp(-(x^2 + y^2)/0.1^2)"}, "boundary": WALLS, "time": {"end": 0.2}}
CORNER = {"physics": "heat",
          "mesh": {"box": {"cells": [8, 4], "min": [-1, 0]}, "patches": {"free": "y < 1e-9 && x < 0"}},
          "define": {"f": "(x^2 + y^2)^0.25*sin(atan2(y, x)/2)"}, "material": {"conductivity": 1}, "exact": {"T": "f"},
          "boundary": {"free": {"type": "symmetry"}, "default": {"type": "fixed", "value": "f"}},
          "adapt": {"levels": 8, "max_cells": 2000}}
# Refinement that sweeps to and fro, whatever the solution.
SWEEP = {"levels": 2, "fields": [], "where": "abs(x - 0.5 - 0.4*sin(7*t)) < 0.05"}


def uniform(levels):
    return {"adapt.levels": 0, "mesh.refine": levels}


def solution(result):
    return read_vtk(result.out / ("solution.vtu" if result["ranks"] == 1 else "solution.pvtu"))


def distance(folder, case, settings, field, reference):
    """The L1 distance of a run from the solution of another, and the run."""
    exact = {f"exact.{field}": {"from": reference.out / "solution.vtu", "field": field}}
    result = run(folder, case, settings | exact)
    return result[f"errors.{field}.l1"], result


def assert_as_good_as_uniform(tmp_path, case, field, share=0.5):
    """It is nearer to the uniformly fine mesh than `share` of the way to the next coarser one, on fewer cells."""
    levels = case["adapt"]["levels"]
    fine = run(tmp_path / "fine", case, uniform(levels))
    coarse, _ = distance(tmp_path / "coarse", case, uniform(levels - 1), field, fine)
    own, adapted = distance(tmp_path / "adapted", case, {}, field, fine)
    assert own < share * coarse
    assert adapted["cells"] < fine["cells"] and adapted["fields.level.max"] == levels
    assert adapted["warnings"] == []
    return adapted


@pytest.mark.parametrize("shape, dimension", [("line", 1), ("quad", 2), ("triangle", 2), ("polygon", 2), ("hex", 3),
                                              ("tet", 3), ("prism", 3)])
def test_uniform_flow_stays_uniform_under_moving_refinement(tmp_path, shape, dimension):
    box = {"cells": [24, 3, 3][:dimension], "max": [1, 0.125, 0.125][:dimension], "shape": shape, "distort": 0.2}
    case = {"physics": "euler", "mesh": {"box": box, "periodic": SEAMS[:dimension]}, "gas": {"gas_constant": 1},
            "adapt": SWEEP | {"levels": 2 if dimension < 3 else 1}, "time": {"end": 0.4},
            "initial": {"rho": 1, "p": 1, "U": [1, 0.5, 0.25][:dimension]}, "exact": {"rho": 1, "p": 1}}
    result = run(tmp_path, case)
    assert result["adapt.adaptations"] >= 2
    assert max(result["errors.rho.linf"], result["errors.p.linf"]) < 1e-12


@pytest.mark.parametrize("settings", [
    {}, {"mesh.box.shape": "triangle"}, {"mesh.axisymmetric": True}, {"time.scheme": "bdf2", "time.step": 0.01,
                                                                      "time.inner_tolerance": 1e-11, "adapt.levels": 1},
    {"mesh.box": {"cells": [24, 3, 3], "max": [1, 0.125, 0.125], "distort": 0.2}, "adapt.levels": 1}], ids=str)
def test_a_blast_keeps_its_mass_energy_and_dye(tmp_path, settings):
    result = run(tmp_path, BLAST | {"scalars": {"dye": {"initial": "x < 0.25"}, "even": {"initial": 1}}}, settings)
    assert result["adapt.adaptations"] >= 1
    implicit = "time.scheme" in settings
    for name in "mass", "energy", "dye":
        assert abs(result[f"balances.{name}.stored"]) < (1e-7 if implicit else 1e-13)
        assert result[f"balances.{name}.source"] == 0
    assert result["fields.even.max"] - result["fields.even.min"] < (1e-5 if implicit else 1e-12)


def test_a_periodic_blast_keeps_its_momentum(tmp_path):
    case = {key: value for key, value in BLAST.items() if key != "boundary"}
    result = run(tmp_path, case, {"mesh.periodic": SEAMS[:2], "initial.U": [1, 0.5]}, ranks=3)
    cells = solution(result)
    mass = cells["rho"] / 144 / 4**cells["level"]
    assert result["adapt.adaptations"] >= 2
    assert [mass.sum(), *(mass @ cells["U"])[:2]] == pytest.approx([1, 1, 0.5], abs=1e-6)  # The file may hold floats.


def test_transfer_keeps_second_order(tmp_path):
    case = {"physics": "advection", "mesh": {"periodic": SEAMS[:1]}, "transport": {"velocity": [1]},
            "adapt": SWEEP, "initial": {"phi": "sin(2*pi*x)"}, "exact": {"phi": "sin(2*pi*(x - t))"},
            "time": {"end": 1}}
    coarse, fine = (run(tmp_path, case, {"mesh.box.cells": [n]})["errors.phi.l1"] for n in (64, 256))
    assert math.log2(coarse / fine) / 2 > 1.8


def test_a_blast_is_as_good_as_on_the_uniform_mesh(tmp_path):
    assert_as_good_as_uniform(tmp_path, BLAST | {"mesh": {"box": {"cells": [20, 20]}}}, "rho", share=0.2)


def test_a_point_blast_that_no_centre_sees_reaches_sedovs_radius(tmp_path):
    """R = (E t²/α)^(1/4), with α = 0.9841. The hot square is one of the finest cells."""
    side, time, energy = 1 / 64, 0.25, 0.9841
    case = BLAST | {"mesh": {"box": {"cells": [8, 8]}}, "adapt": {"levels": 3}, "time": {"end": time},
                    "initial": {"rho": 1, "p": f"max(x, y) < {side} ? {0.4 * energy / (2 * side)**2} : 1e-6"},
                    "output": {"lines": {"ray": {"from": [0, 0], "to": [0.8, 0.6], "points": 1001}}}}
    result = run(tmp_path, case)
    ray = result.csv("lines/ray.csv")
    half = (1 + max(ray["rho"])) / 2
    radius = max(r for r, rho in zip(ray["distance"], ray["rho"]) if rho > half)
    assert radius == pytest.approx(math.sqrt(time), abs=side)
    assert result["warnings"] == []


@pytest.mark.parametrize("gravity", [{}, {"gravity.acceleration": [0, -0.1], "initial.rho": "exp(-0.1*y)",
                                          "initial.p": "exp(-0.1*y)"}], ids=["uniform", "atmosphere"])
def test_a_gas_at_rest_is_not_refined(tmp_path, gravity):
    settings = {"initial.p": 1, "mesh.box.distort": 0.2, "time.end": 1} | gravity
    assert run(tmp_path, BLAST, settings)["adapt.most_cells"] == 144


def test_the_indicator_has_no_units(tmp_path):
    first = run(tmp_path / "first", BLAST)
    other = run(tmp_path / "other", BLAST, {"mesh.scale": 1024, "initial.rho": 2**-20, "time.end": 0.2 / 1024,
                                            "initial.p": "2^20*(0.01 + 10*exp(-(x^2 + y^2)/102.4^2))"})
    assert other["adapt.cell_steps"] == first["adapt.cell_steps"]


FRONTS = {
    "heat": ("T", {"physics": "heat", "material": {"conductivity": 1, "density": 1, "specific_heat": "1 + T"},
                   "initial": {"T": "exp(-(x/0.05)^2)"}, "boundary": {"default": {"type": "symmetry"}},
                   "time": {"end": 0.002, "step": 5e-5}}),
    "freezing": ("T", {"physics": "heat", "initial": {"T": 1}, "time": {"end": 0.01, "step": 2e-4},
                       "material": {"conductivity": 1, "density": 1, "specific_heat": 1, "latent_heat": 1,
                                    "melting_range": [0, 0]},
                       "boundary": {"xmin": {"type": "fixed", "value": -1}, "xmax": {"type": "symmetry"}}}),
    "burgers": ("u", {"physics": "burgers", "initial": {"u": "x < 0.25"}, "time": {"end": 1},
                      "boundary": {"default": {"type": "transmissive"}}}),
    "rarefied": ("rho", {"physics": "rarefied", "gas": {"gas_constant": 1, "viscosity": 1e-3}, "time": {"end": 0.06},
                         "initial": {"rho": "x < 0.5 ? 1 : 0.25", "T": 1},
                         "boundary": {"default": {"type": "symmetry"}}}),
}


@pytest.mark.parametrize("name", FRONTS)
def test_each_physics_follows_its_front_and_keeps_its_balances(tmp_path, name):
    field, case = FRONTS[name]
    case = case | {"mesh": {"box": {"cells": [32]}}, "adapt": {"levels": 3}}
    result = assert_as_good_as_uniform(tmp_path, case, field)
    assert result["adapt.adaptations"] >= 1
    assert all(account["error"] < 1e-7 and account["source"] == 0 for account in result["balances"].values())


def test_a_lake_stays_at_rest_over_a_bed_that_is_sampled_afresh(tmp_path):
    case = {"physics": "shallow-water", "mesh": {"box": {"cells": [16, 8]}}, "adapt": SWEEP, "boundary": WALLS,
            "water": {"gravity": 1, "bed": "0.5*sin(5*x)*cos(3*y)"}, "initial": {"level": 1}, "time": {"end": 0.5}}
    result = run(tmp_path, case)
    assert result["adapt.adaptations"] >= 2 and result["fields.mesh_level.max"] == 2
    assert result["fields.Froude.max"] < 1e-12 and result["warnings"] == []


@pytest.mark.parametrize("scheme", ["bdf2", "rk3"])
def test_decaying_vortices_lose_nothing_by_moving_refinement(tmp_path, scheme):
    velocity = [f"{shape}*exp(-0.08*pi^2*t)" for shape in ("sin(2*pi*x)*cos(2*pi*y)", "-cos(2*pi*x)*sin(2*pi*y)")]
    case = {"physics": "incompressible", "mesh": {"box": {"cells": [16, 16]}, "periodic": SEAMS[:2]},
            "fluid": {"viscosity": 0.01}, "initial": {"U": velocity}, "exact": {"U": velocity},
            "time": {"end": 0.7, "step": 0.01, "scheme": scheme}, "adapt": SWEEP | {"levels": 1}}
    adapted, plain = run(tmp_path / "adapted", case), run(tmp_path / "plain", case, {"adapt.levels": 0})
    assert adapted["adapt.adaptations"] >= 2
    assert adapted["errors.U.l2"] < 1.5 * plain["errors.U.l2"]


@pytest.mark.parametrize("flow", [
    {"physics": "incompressible", "fluid": {"viscosity": 1, "conductivity": 1}, "initial": {"T": "2 + x"}},
    {"physics": "navier-stokes", "gas": {"gas_constant": 1, "viscosity": 0.1}, "initial": {"p": 1, "T": "2 + x"}},
], ids=lambda flow: flow["physics"])
def test_a_fluid_and_a_solid_keep_their_heat(tmp_path, flow):
    case = flow | {"mesh": {"box": {"cells": [8, 4]}, "regions": {"block": "x > 0.5"}}, "adapt": SWEEP,
                   "solid": {"block": {"conductivity": 0.5, "density": 2, "specific_heat": 3}},
                   "boundary": {name: {"type": "wall"} for name in ("xmin", "xmax", "ymin", "ymax")},
                   "time": {"end": 0.4, "step": 0.02, "inner_tolerance": 1e-9}}
    result = run(tmp_path, case, ranks=3)
    assert result["adapt.adaptations"] >= 2 and result["balances.energy.error"] < 1e-6


def test_a_run_is_the_same_when_resumed_and_on_three_ranks(tmp_path):
    settings = {"output.interval": 0.1, "output.average_from": 0.05, "probes.near": [0.2, 0.1]}
    whole = run(tmp_path / "whole", BLAST, settings)
    for name, first, second in ("same", 1, 1), ("more", 1, 3), ("fewer", 3, 1):
        run(tmp_path / name, BLAST, settings | {"time.end": 0.1}, ranks=first)
        resumed = run(tmp_path / name, BLAST, settings, ranks=second, flags=["--resume"])
        assert resumed["adapt"] == whole["adapt"]
        for field in "level", "rho", "p_mean":
            np.testing.assert_allclose(solution(resumed)[field], solution(whole)[field],
                                       rtol=0 if name == "same" else 1e-6)
        assert resumed["boundaries.xmin.force_mean.0"] == pytest.approx(whole["boundaries.xmin.force_mean.0"], rel=1e-9)
    assert (tmp_path / "same/results/history.csv").read_text() == (whole.out / "history.csv").read_text()
    assert len(read_vtk(whole.out / "series/00000.vtu")["level"]) < whole["cells"]


def test_time_averages_follow_the_mesh(tmp_path):
    result = run(tmp_path, BLAST, {"output.average_from": 0})
    history = result.csv("history.csv")
    assert result["fields.rho_mean.integral"] == pytest.approx(1, abs=1e-12)
    plain = run(tmp_path / "plain", BLAST, {"output.average_from": 0} | uniform(2))
    assert result["boundaries.xmin.force_mean.0"] == pytest.approx(plain["boundaries.xmin.force_mean.0"], rel=0.01)
    assert result["adapt.cell_steps"] == sum(history["cells"]) and result["adapt.most_cells"] == max(history["cells"])


def test_max_cells_is_kept_and_said_once(tmp_path):
    result = run(tmp_path, BLAST, {"adapt.levels": 4, "adapt.max_cells": 1000})
    assert 700 < result["adapt.most_cells"] <= 1000
    assert result.stderr.count("warning") == 1 and "adapt.max_cells" in result["warnings"][0]


def test_a_corner_gains_second_order_in_the_number_of_cells(tmp_path):
    """Uniform refinement gains only first order there."""
    few, many = (run(tmp_path / str(n), CORNER, {"adapt.max_cells": n, "adapt.levels": 12}) for n in (500, 4000))
    order = 2 * math.log(few["errors.T.l2"] / many["errors.T.l2"]) / math.log(many["cells"] / few["cells"])
    assert order > 1.7 and many["cells"] <= 4000 and many["adapt.stopped_by"] == "max_cells"


def test_a_steady_run_bounds_the_error_of_its_totals(tmp_path):
    """The held half of the floor passes ∫ dx/(2√x) = 1."""
    result = run(tmp_path, CORNER)
    error = abs(result["boundaries.ymin.heat_flow"] - 1)
    assert error < result["adapt"]["errors"]["ymin.heat_flow"] < 30 * error
    assert [mesh["cells"] for mesh in result["adapt.meshes"]] == sorted(set(result.csv("history.csv")["cells"]))
    assert "error left" in (result.out / "report.html").read_text()
    spread = run(tmp_path / "spread", CORNER, ranks=3)
    np.testing.assert_array_equal(solution(spread)["level"], solution(result)["level"])


def test_a_steady_run_stops_at_its_tolerance_and_resumes_to_a_tighter_one(tmp_path):
    case = CORNER | {"adapt": {"levels": 12}}
    loose = run(tmp_path, case, {"adapt.tolerance": 1e-2}).summary
    resumed = run(tmp_path, case, {"adapt.tolerance": 2e-3}, flags=["--resume"])
    assert loose["adapt"]["stopped_by"] == "tolerance" and loose["cells"] < resumed["cells"]
    whole = run(tmp_path / "whole", case, {"adapt.tolerance": 2e-3})
    assert resumed["adapt.meshes"] == [pytest.approx(mesh, rel=1e-8) for mesh in whole["adapt.meshes"]]


def test_a_linear_field_is_refined_only_where_it_is_asked_for(tmp_path):
    result = run(tmp_path, CORNER, {"define.f": "x", "adapt": {"levels": 1, "where": "x < -0.5"}})
    assert result["cells"] == 32 + 3 * 8 and result["errors.T.linf"] < 1e-9


def test_a_steady_flow_comes_near_the_uniformly_fine_one(tmp_path):
    case = {"physics": "incompressible", "mesh": {"box": {"cells": [8, 8]}}, "fluid": {"viscosity": 0.01},
            "boundary": {"ymax": {"type": "wall", "velocity": ["16*x^2*(1 - x)^2", 0]}, "default": {"type": "wall"}},
            "adapt": {"levels": 2}}
    assert_as_good_as_uniform(tmp_path, case, "U")


def test_the_memory_limits_a_run_that_would_outgrow_it(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20))

    settings = {"adapt": {"levels": 12, "where": "x < 2"}, "time.end": 1e-9}
    done = facet("run", write_case(tmp_path, BLAST), *overrides(settings), preexec_fn=limit)
    assert done.returncode == 0 and "the memory holds only about" in done.stderr


@pytest.mark.parametrize("settings, cause", [
    ({"adapt.fields": ["rh"]}, 'no field "rh"'),
    ({"adapt.fields": []}, "nothing to refine on"),
    ({"adapt.max_cells": 100}, "above the 144 cells"),
    ({"adapt.where": "x"}, "must be a condition"),
    ({"adapt.tolerance": 0.1}, "adapt.tolerance"),
    ({"mesh.box.cells": [12], "time.scheme": "lax-wendroff"}, "the mesh cannot adapt"),
])
def test_what_cannot_work_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, BLAST, settings)


def test_a_patch_keeps_the_misfit_of_the_given_mesh(tmp_path):
    result = run(tmp_path, CORNER, {"mesh.patches.free": "y < 1e-9 && x < 0.06", "adapt.levels": 4})
    assert "the condition does not follow the faces" in result.stderr


def test_solids_keep_the_default_boundary_on_each_mesh(tmp_path):
    """All of the solid's heat leaves with the fluid."""
    case = {"physics": "incompressible",
            "mesh": {"box": {"cells": [12, 6], "max": [3, 1.5]}, "regions": {"s": "y < 0.5"}},
            "fluid": {"viscosity": 0.05, "conductivity": 0.01}, "solid": {"s": {"conductivity": 0.1, "power": 1}},
            "boundary": {"xmin": {"type": "inlet", "velocity": [1, 0], "temperature": 300}, "xmax": {"type": "outlet"},
                         "default": {"type": "wall"}}, "adapt": {"levels": 1}}
    result = run(tmp_path, case)
    assert result["cells"] > 72 and result["balances.energy.inflow"] == pytest.approx(-1, rel=1e-6)


def test_a_stratified_gas_is_warned_of_a_mesh_that_changes(tmp_path):
    settings = {"gravity.acceleration": [0, -0.1], "initial": {"rho": "exp(-0.1*y)", "p": "exp(-0.1*y)"},
                "adapt": SWEEP}
    assert "stirs a stratified fluid" in run(tmp_path, BLAST, settings).stderr


def test_the_mass_that_a_curved_boundary_takes_is_booked(tmp_path):
    ring = mapped(tmp_path / "ring.su2", polar(16, np.linspace(1, 2, 4), 1), (None, None, "inner", "outer"))
    case = BLAST | {"mesh": {"file": ring, "curved": True}, "initial": {"rho": 1, "p": 1},
                    "adapt": {"levels": 2, "fields": [], "where": "t > 0.05"}, "time": {"end": 1}}
    result = run(tmp_path, case)
    gain = result["fields.rho.integral"] - 3 * 8 * math.sin(math.pi / 8)
    assert gain > 0.1
    assert [result[f"balances.mass.{term}"] for term in ("source", "stored")] == pytest.approx([gain] * 2)
