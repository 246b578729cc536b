"""Conjugate heat transfer meets exact solutions, with a gas and with an incompressible fluid."""
import math
from pathlib import Path

import numpy as np
import pytest

from support import Run, read_vtk, refusal, run
from verification.flow_meshes import mapped, polar, write_su2

both_physics = pytest.mark.parametrize("physics", ["navier-stokes", "incompressible"])
WALL = {"type": "wall"}
GAS_CONSTANT, HEAT_CAPACITY = 200, 700


def fluid(physics: str, viscosity: float = 0.01, conductivity: float = 1) -> dict:
    """At rest at T = 300, with a density of 1."""
    if physics == "incompressible":
        return {"physics": physics, "initial": {"T": 300},
                "fluid": {"viscosity": viscosity, "conductivity": conductivity, "specific_heat": HEAT_CAPACITY}}
    return {"physics": physics, "initial": {"T": 300, "rho": 1},
            "gas": {"gas_constant": GAS_CONSTANT, "viscosity": viscosity,
                    "prandtl": viscosity * HEAT_CAPACITY / conductivity}}


def held(temperature: float | str, **more: object) -> dict:
    return {"type": "wall", "temperature": temperature, **more}


def assert_sound(result: Run) -> None:
    assert result["warnings"] == []
    assert result["balances.energy.error"] < 1e-6
    inner, outer = (result[f"boundaries.{side}.heat_flow"] for side in ("interface", "interface_solid"))
    assert inner == pytest.approx(-outer, rel=1e-9, abs=1e-9)


def couette(physics: str, conductivity: float | str) -> dict:
    """A solid 0.5 thick at 300 below a unit layer of fluid, whose lid moves at 20 and is at 310."""
    return fluid(physics) | {
        "mesh": {"box": {"cells": [3, 24], "min": [0, -0.5]}, "periodic": [["xmin", "xmax"]],
                 "regions": {"plate": "y < 0"}},
        "solid": {"plate": {"conductivity": conductivity}}, "probes": {"middle": [0.5, 0.5], "below": [0.5, -1e-3]},
        "boundary": {"ymin": held(300), "ymax": held(310, velocity=[20, 0])}}


@both_physics
@pytest.mark.parametrize("conductivity, contact, ranks", [(1e-4, 0, 1), (3, 0, 1), (3, 0.4, 3), (1e4, 0, 1)])
def test_couette_flow_over_a_slab(tmp_path: Path, physics: str, conductivity: float, contact: float, ranks: int):
    case = couette(physics, conductivity)
    if contact:
        case["contact"] = {"scale": {"regions": ["plate", "unnamed"], "resistance": contact}}
    result = run(tmp_path, case, {"solver.tolerance": 1e-12}, ranks)  # An insulator passes very little heat.
    friction = 0.01 * 20**2 if physics == "navier-stokes" else 0
    resistance = 0.5 / conductivity + contact
    rise = (10 + friction / 2) / (1 / resistance + 1)
    flux = rise / resistance
    assert result["boundaries.ymin.heat_flow"] == pytest.approx(flux, rel=1e-3)
    assert result["boundaries.interface.heat_flow"] == pytest.approx(flux, rel=1e-3)
    assert result["boundaries.interface.force.0"] == pytest.approx(0.2, rel=1e-3)
    assert result["probes.below.T"] - 300 == pytest.approx(flux * 0.499 / conductivity, rel=1e-3)
    assert result["probes.below.U"] == [0, 0]
    assert result["probes.middle.T"] - 300 == pytest.approx((rise + 10) / 2 + friction / 8, abs=0.01)
    assert result["iterations"] <= 30
    assert_sound(result)


def test_conductivity_may_depend_on_temperature(tmp_path: Path):
    # The integral of k from 300 to the interface, s + s^2/10, is half the flux, 12 - s.
    result = run(tmp_path, couette("navier-stokes", "1 + (T - 300)/5"))
    assert result["boundaries.ymin.heat_flow"] == pytest.approx(12 - (math.sqrt(465) - 15) / 2, rel=2e-3)
    assert_sound(result)


def test_a_solid_radiates_what_its_source_releases(tmp_path: Path):
    case = couette("navier-stokes", 1e4)
    case["solid"]["plate"]["source"] = "4000 - 2*T"
    case["boundary"] = {"ymin": {"type": "wall", "emissivity": 0.8, "ambient": 0}, "ymax": WALL}
    result = run(tmp_path, case)
    temperature = result["probes.middle.T"]
    assert 0.8 * 5.670374419e-8 * temperature**4 == pytest.approx(2000 - temperature, rel=1e-3)
    assert result["warnings"] == []


def test_developed_flow_in_a_thick_pipe(tmp_path: Path):
    """The radii are 1 and 1.5, the mean speed is 1, and the flux into the fluid is 3."""
    exact = "0.6*x + (y < 1 ? -3*(0.75 - y^2 + y^4/4) : 3*log(y)/20)"
    end = {"type": "inlet", "velocity": ["2*(1 - y^2)", 0], "temperature": exact}
    case = {"physics": "incompressible", "fluid": {"viscosity": 0.1, "conductivity": 1, "specific_heat": 10},
            "mesh": {"box": {"cells": [12, 12], "max": [2, 1.5]}, "axisymmetric": True, "regions": {"pipe": "y > 1"},
                     "patches": {"ends": "y > 1 && y < 1.499"}},
            "solid": {"pipe": {"conductivity": 20}}, "exact": {"T": exact},
            "boundary": {"xmin": end, "xmax": end, "ends": held(exact), "ymax": {"type": "wall", "heat_flux": 2}}}
    coarse, fine = (run(tmp_path / str(level), case, {"mesh.refine": level}) for level in (0, 1))
    assert math.log2(coarse["errors.T.l2"] / fine["errors.T.l2"]) > 1.8
    assert fine["boundaries.interface.heat_flow"] == pytest.approx(-3 * 2 * math.pi * 2, rel=0.01)
    assert_sound(fine)


def square_with_a_wall(grashof: float, ratio: float) -> dict:
    """The case of Kaminski and Prakash (1986)."""
    viscosity = grashof**-0.5
    return {"physics": "incompressible", "gravity": {"acceleration": [0, -1]},
            "mesh": {"box": {"cells": [24, 20], "min": [-0.2, 0]}, "regions": {"plate": "x < 0"}},
            "fluid": {"viscosity": viscosity, "conductivity": viscosity / 0.7, "expansion": 1,
                      "reference_temperature": 0.5},
            "solid": {"plate": {"conductivity": ratio * viscosity / 0.7}},
            "boundary": {"xmin": held(1), "xmax": held(0), "default": WALL}}


@pytest.mark.parametrize("grashof, ratio, nusselt", [(1e3, 1, 0.8670), (1e5, 1, 2.0796), (1e5, 10, 3.7036)])
def test_convection_in_a_square_with_a_thick_wall(tmp_path: Path, grashof: float, ratio: float, nusselt: float):
    """The Nusselt numbers are those of a spectral solution."""
    case = square_with_a_wall(grashof, ratio)
    coarse, fine = (run(tmp_path / str(level), case, {"mesh.refine": level}) for level in (0, 1))
    extrapolated = (4 * fine["boundaries.xmax.heat_flow"] - coarse["boundaries.xmax.heat_flow"]) / 3
    assert extrapolated * 0.7 * grashof**0.5 == pytest.approx(nusselt, rel=5e-3)
    assert fine["iterations"] <= 30
    assert_sound(fine)


@pytest.mark.parametrize("ratio, ranks", [(1e-4, 1), (1e4, 1), (1e4, 3), (1e6, 1)])
def test_a_heated_wall_finds_its_level_however_well_it_conducts(tmp_path: Path, ratio: float, ranks: int):
    case = square_with_a_wall(1e5, ratio)
    case["mesh"]["box"]["shape"] = "triangle"
    case["boundary"]["xmin"] = {"type": "wall", "heat_flux": 0.015}
    result = run(tmp_path, case, ranks=ranks)
    assert result["boundaries.xmax.heat_flow"] == pytest.approx(0.015, rel=1e-6)
    assert result["iterations"] <= 40


def test_a_sector_of_a_ring_may_have_its_interface_on_the_seam(tmp_path: Path):
    """Wedges of solid and of fluid take turns round the ring, so that each wedge's middle is a plane of symmetry."""
    case = fluid("incompressible") | {
        "mesh": {"file": mapped(tmp_path / "mesh.su2", polar(8, np.linspace(1, 2, 7), 0.25),
                                ["first", "last", "inner", "outer"]),
                 "regions": {"wedge": "y < x"}, "periodic": [{"patches": ["first", "last"], "angle": 90}]},
        "solid": {"wedge": {"conductivity": 5, "power": 1}}, "boundary": {"default": held(300)},
        "probes": {"a": [1.5 * math.cos(0.1), 1.5 * math.sin(0.1)],
                   "b": [1.5 * math.cos(math.pi / 4 - 0.1), 1.5 * math.sin(math.pi / 4 - 0.1)]}}
    result = run(tmp_path, case, ranks=3)
    assert result["boundaries.interface.area"] == pytest.approx(2)
    assert result["probes.a.T"] - 300 == pytest.approx(result["probes.b.T"] - 300, rel=1e-6)
    assert_sound(result)


def skewed_mesh(path: Path, cells: int, triangles: bool) -> Path:
    """A sheared and shaken grid from y = -0.5 to 0.5, in which y = 0 stays a line."""
    x, y = np.meshgrid(np.linspace(0, 1, cells + 1), np.linspace(-0.5, 0.5, cells + 1), indexing="ij")
    shake = np.random.default_rng(1).uniform(-0.2, 0.2, (2, *x.shape)) / cells
    shake[:, [0, -1], :] = shake[1, :, [0, cells // 2, -1]] = 0
    x, y = x + shake[0], y + shake[1]
    return mapped(path, x + 0.6 * y + 1j * y, ["outside"] * 4, triangles)


@both_physics
@pytest.mark.parametrize("triangles", [False, True])
def test_second_order_on_skewed_cells_with_anisotropy_and_contact(tmp_path: Path, physics: str, triangles: bool):
    flux = "(3*cos(pi*x) - 2*pi*sin(pi*x))"
    exact = f"300 + (y < 0 ? cos(pi*x)*(1 + y) : (cos(pi*x) + 0.1*{flux})*cosh(pi*y) + {flux}*sinh(pi*y)/pi)"
    errors = []
    for cells in 16, 32:
        case = fluid(physics) | {
            "mesh": {"file": skewed_mesh(tmp_path / "mesh.su2", cells, triangles), "regions": {"plate": "y < 0"}},
            "solid": {"plate": {"conductivity": [[8, 2], [2, 3]],
                                "source": "8*pi^2*cos(pi*x)*(1 + y) + 4*pi*sin(pi*x)"}},
            "contact": {"gap": {"regions": ["plate", "unnamed"], "resistance": 0.1}},
            "boundary": {"outside": held(exact)}, "exact": {"T": exact}}
        errors.append(run(tmp_path, case)["errors.T.l2"])
    assert math.log2(errors[0] / errors[1]) > 1.8


@both_physics
@pytest.mark.parametrize("ranks", [1, 3])
def test_layers_of_tetrahedra_have_straight_profiles(tmp_path: Path, physics: str, ranks: int):
    """Two solids in contact lie between two pieces of fluid. T rises by 1, 0, 0.5, 2.5 and 1 across them."""
    exact = "x < 1 ? 300 + x : (x < 2 ? 301 : (x < 3 ? 301.5 + 2.5*(x - 2) : 301 + x))"
    case = fluid(physics, 1, 1000) | {
        "mesh": {"box": {"cells": [8, 2, 2], "max": [4, 1, 1], "shape": "tet"},
                 "regions": {"copper": "abs(x - 1.5) < 0.5", "glass": "abs(x - 2.5) < 0.5"}},
        "solid": {"copper": {"conductivity": 1e8}, "glass": {"conductivity": 400}},
        "contact": {"glue": {"regions": ["copper", "glass"], "resistance": 5e-4}},
        "boundary": {"xmin": held(300), "xmax": {"type": "wall", "heat_flux": 1000}, "default": WALL},
        "exact": {"T": exact}, "probes": {"before": [2.99, 0.3, 0.4], "on": [3, 0.3, 0.4], "after": [3.01, 0.3, 0.4]}}
    result = run(tmp_path, case, ranks=ranks)
    assert result["errors.T.linf"] < 1e-3
    assert [result[f"probes.{name}.T"] for name in ("before", "on", "after")] == \
        pytest.approx([303.975, 304, 304.01], abs=1e-3)
    assert result["boundaries.interface.area"] == pytest.approx(2)
    assert result["warnings"] == []


def two_blocks(path: Path) -> Path:
    """Unit squares below and above y = 0, with 5 and 8 cells across."""
    points, cells, patches = [], [], {}
    for count, floor, names in (5, -1, ("bottom", "contact_a")), (8, 0, ("contact_b", "top")):
        index = len(points) + np.arange((count + 1) ** 2).reshape(count + 1, -1)
        points += [(i / count, floor + j / count) for i in range(count + 1) for j in range(count + 1)]
        cells += [f"9 {index[i, j]} {index[i + 1, j]} {index[i + 1, j + 1]} {index[i, j + 1]}"
                  for i in range(count) for j in range(count)]
        for name, line in zip((*names, "sides", "sides"), (index[:, 0], index[:, -1], index[0], index[-1])):
            patches.setdefault(name, []).extend(f"3 {a} {b}" for a, b in zip(line, line[1:]))
    return write_su2(path, points, cells, patches)


@both_physics
@pytest.mark.parametrize("ranks", [1, 3])
def test_parts_that_were_meshed_apart_conduct_once_joined(tmp_path: Path, physics: str, ranks: int):
    exact = "300 + x + (y < 0 ? y : 4*y)"
    case = fluid(physics) | {
        "mesh": {"file": two_blocks(tmp_path / "mesh.su2"), "regions": {"block": "y < 0"}},
        "solid": {"block": {"conductivity": 4}}, "boundary": {"default": held(exact)}, "exact": {"T": exact}}
    assert "mesh.join" in refusal(tmp_path, case)
    result = run(tmp_path, case, {"mesh.join": True}, ranks)
    assert result["errors.T.linf"] < 1e-3
    assert result["boundaries.interface.heat_flow"] == pytest.approx(4, rel=1e-3)


def heated_block(physics: str) -> dict:
    """Flow through a channel over a block that releases 50, and that touches the inlet's patch."""
    inlet = {"type": "inlet", "velocity": [1, 0], "temperature": 300}
    return fluid(physics, 0.02, 20) | {
        "mesh": {"box": {"cells": [24, 8], "max": [3, 1], "shape": "triangle"},
                 "regions": {"block": "x < 1 && y < 0.5"}},
        "solid": {"block": {"conductivity": 5e5, "power": 50, "density": 100}},
        "boundary": {"xmin": inlet, "default": WALL,
                     "xmax": {"type": "outlet", "pressure": 6e4 if physics == "navier-stokes" else 0}}}


def temperatures(result: Run) -> np.ndarray:
    return read_vtk(result.out / ("solution.vtu" if result["ranks"] == 1 else "solution.pvtu"))["T"]


@both_physics
def test_the_answer_is_the_same_on_any_number_of_ranks(tmp_path: Path, physics: str):
    one, three = (run(tmp_path / str(ranks), heated_block(physics), ranks=ranks) for ranks in (1, 3))
    assert temperatures(three) == pytest.approx(temperatures(one), abs=1e-7)
    assert one["boundaries.interface.heat_flow"] == pytest.approx(-50, rel=1e-7)
    assert one["boundaries.xmin.mass_flow"] == pytest.approx(-0.5, rel=1e-3)
    assert_sound(one)


@both_physics
def test_a_steady_run_resumes_to_the_last_bit(tmp_path: Path, physics: str):
    case = heated_block(physics)
    whole = run(tmp_path / "whole", case, {"solver.max_iterations": 8}, status=3)
    run(tmp_path, case, {"solver.max_iterations": 4}, status=3)
    resumed = run(tmp_path, case, {"solver.max_iterations": 8}, flags=["--resume"], status=3)
    assert np.array_equal(temperatures(resumed), temperatures(whole))


@both_physics
def test_a_transient_run_resumes_to_the_last_bit_and_keeps_its_energy(tmp_path: Path, physics: str):
    case = heated_block(physics) | {"time": {"end": 0.4, "step": 0.05}, "output": {"interval": 0.2}}
    case["solid"]["block"]["power"] = "300*(0.4 - t)^2"  # Greatest at first, so no scale depends on the end.
    whole = run(tmp_path / "whole", case)
    assert whole["balances.energy.source"] == pytest.approx(100 * 0.4**3, rel=1e-6)
    assert whole["warnings"] == []
    run(tmp_path, case, {"time.end": 0.2})
    assert np.array_equal(temperatures(run(tmp_path, case, flags=["--resume"])), temperatures(whole))


def test_bodies_that_touch_meet_at_the_mean_by_effusivity(tmp_path: Path):
    """The fluid's effusivity is 700 and the solid's 2100. Both have a diffusivity of 1."""
    case = fluid("incompressible", conductivity=700) | {
        "mesh": {"box": {"cells": [80, 1], "min": [-1, 0]}, "regions": {"block": "x < 0"}},
        "solid": {"block": {"conductivity": 2100, "density": 2100, "initial_temperature": 400}},
        "boundary": {"default": WALL}, "time": {"end": 0.02}, "probes": {"contact": [0, 0.5], "near": [0.2, 0.5]}}
    result = run(tmp_path, case)
    assert result["probes.contact.T"] == pytest.approx(375, abs=0.01)
    assert result["probes.near.T"] == pytest.approx(300 + 75 * math.erfc(0.1 / math.sqrt(0.02)), abs=0.3)
    assert result["warnings"] == []


def slab_in_a_box(physics: str, conductivity: float, **solid: object) -> dict:
    """An insulated box, half solid, that conducts so well as to have one temperature."""
    return fluid(physics, 1, conductivity) | {
        "mesh": {"box": {"cells": [8, 1], "max": [2, 1]}, "regions": {"slab": "x < 1"}},
        "solid": {"slab": {"conductivity": conductivity, "density": 1000, **solid}}, "boundary": {"default": WALL}}


def fluid_capacity(physics: str) -> float:
    return HEAT_CAPACITY - (GAS_CONSTANT if physics == "navier-stokes" else 0)


@both_physics
def test_second_order_in_time(tmp_path: Path, physics: str):
    case = slab_in_a_box(physics, 1e3, source="300 - T + 10*cos(t/1000)")
    case["time"] = {"end": 2000, "inner_tolerance": 1e-6}
    lag = (1000 + fluid_capacity(physics)) / 1000
    exact = 300 + 10 * (math.cos(2) + lag * math.sin(2) - math.exp(-2 / lag)) / (1 + lag**2)
    means = [run(tmp_path, case, {"time.step": step})["fields.T.mean"] for step in (100, 50, 25)]
    assert math.log2((means[1] - means[0]) / (means[2] - means[1])) > 1.9
    assert means[2] == pytest.approx(exact, abs=1e-3)


def test_the_steps_follow_a_solid_that_the_fluid_hardly_feels(tmp_path: Path):
    case = slab_in_a_box("incompressible", 1e3, source="1000*(310 - T)")
    case["contact"] = {"gap": {"regions": ["slab", "unnamed"], "resistance": 1e6}}
    result = run(tmp_path, case | {"time": {"end": 2}})
    assert result["fields.T.max"] == pytest.approx(310 - 10 * math.exp(-2), abs=0.02)


@both_physics
def test_a_solid_melts_at_one_temperature(tmp_path: Path, physics: str):
    case = slab_in_a_box(physics, 1e5, power=100, latent_heat=10, melting_range=[301, 301])
    result = run(tmp_path, case | {"time": {"end": 60, "step": 4}})
    assert result["fields.T.mean"] == pytest.approx(301, abs=1e-3)
    molten = (6000 - 1000 - fluid_capacity(physics)) / 1e4
    assert result["fields.liquid_fraction.integral"] == pytest.approx(molten, rel=1e-3)
    assert result["warnings"] == []


@pytest.mark.parametrize("changes, cause", [
    ({"solid.plate": {"density": 2}}, "solid.plate.conductivity: is missing"),
    ({"solid.plate": {}}, "solid.plate.conductivity: is missing"),
    ({"solid.plat.conductivity": 1}, 'no region "plat"'),
    ({"solid.unnamed.conductivity": 1}, "every cell is solid"),
    ({"boundary.ymin.velocity": [1, 0]}, "boundary.ymin.velocity: does not apply"),
    ({"boundary.ymin": {"type": "outlet"}}, "lies on solids alone"),
    ({"boundary.interface.temperature": 300}, "boundary.interface.temperature: does not apply"),
    ({"boundary.ymin": WALL, "boundary.ymax": WALL}, "nothing fixes the level of the temperature"),
    ({"solver.method": "lu-sgs"}, '"newton-krylov"'),
    ({"time.end": 1, "time.scheme": "rk2"}, '"bdf2"'),
    ({"physics": "euler", "gas": {}}, "an inviscid gas")])
def test_bad_input_is_refused_with_its_cause(tmp_path: Path, changes: dict, cause: str):
    assert cause in refusal(tmp_path, couette("navier-stokes", 1), changes)


@pytest.mark.parametrize("changes, cause", [
    ({"fluid": {"viscosity": 1}}, "fluid.conductivity"),
    ({"porous.plate.permeability": 1}, 'no region "plate"'),
    ({"boundary.ymin": WALL, "boundary.ymax": WALL}, "nothing fixes the level of the temperature")])
def test_bad_input_is_refused_in_an_incompressible_flow(tmp_path: Path, changes: dict, cause: str):
    assert cause in refusal(tmp_path, couette("incompressible", 1), changes)
