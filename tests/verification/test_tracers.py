"""Particles without mass follow the flow."""
import math

import numpy as np
import pytest

from support import run
from verification.flow_meshes import mapped, polar
from verification.particle_cases import columns, cube, periodic, vectors, wrapped

GAS = {"gamma": 1.4, "gas_constant": 1}


def given_flow(mesh: dict, velocity: list, particles: dict, end: float) -> dict:
    return {"physics": "convection-diffusion", "mesh": mesh, "transport": {"velocity": velocity, "diffusivity": 1},
            "boundary": {"default": {"type": "fixed", "value": 0}}, "initial": {"phi": 0}, "particles": particles,
            "time": {"end": end}}


def lattice_points(counts: list[int], low, high) -> np.ndarray:
    axes = [a + (b - a) * (np.arange(n) + 0.5) / n for n, a, b in zip(counts, low, high)]
    return np.array([grid.ravel(order="F") for grid in np.meshgrid(*axes, indexing="ij")]).T


@pytest.mark.parametrize("shape, ranks", [("quad", 1), ("triangle", 3), ("polygon", 1), ("hex", 1), ("tet", 3),
                                          ("prism", 1)])
def test_tracers_turn_with_a_rigid_rotation_in_any_cells(tmp_path, shape, ranks):
    n = 2 if shape in ("quad", "triangle", "polygon") else 3
    box = {"lattice": [5] * n, "min": [-0.8] * n, "max": [0.8] * n}
    case = given_flow(cube(8, 1, n, shape=shape, distort=0.25), ["-y", "x", 0][:n], box, 2 * math.pi)
    result = run(tmp_path, case, ranks=ranks)
    start = lattice_points(box["lattice"], box["min"], box["max"])
    print(np.abs(vectors(result)[:, :n] - start).max())
    assert vectors(result)[:, :n] == pytest.approx(start, abs=2e-3)
    assert columns(result)["U_y"] == pytest.approx(columns(result)["x"], abs=1e-10)


def test_tracers_follow_a_given_velocity_that_changes_within_a_step(tmp_path):
    case = given_flow(periodic([8]), ["3*sin(t)"], {"lattice": [4]}, 3)
    del case["boundary"]
    result = run(tmp_path, case, {"time.step": 3})
    exact = (np.arange(4) + 0.5) / 4 + 3 * (1 - math.cos(3))
    assert wrapped(columns(result)["x"] - exact) == pytest.approx(0, abs=0.03)


def test_tracers_converge_at_second_order_in_a_vortex(tmp_path):
    """They keep their value of the stream function."""
    errors = []
    for cells in (16, 32):
        case = given_flow({"box": {"cells": [cells] * 2, "shape": "triangle", "distort": 0.2}},
                          ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"], {"lattice": [20, 20]}, 2)
        result = run(tmp_path, case)
        assert result["particles.left"] == 0
        start, end = (np.sin(math.pi * x).prod(axis=1) for x in (lattice_points([20, 20], [0, 0], [1, 1]),
                                                                 vectors(result)[:, :2]))
        errors.append(np.abs(end - start).mean())
    print(errors)
    assert errors[1] < 1e-3 and errors[0] / errors[1] > 3.4


@pytest.mark.parametrize("ranks", [1, 3])
def test_tracers_cross_a_seam_that_turns(tmp_path, ranks):
    sector = mapped(tmp_path / "sector.su2", polar(12, np.linspace(1, 2, 7), 0.25), ("a", "b", "inner", "outer"))
    mesh = {"file": sector, "periodic": [{"patches": ["a", "b"], "angle": 90}]}
    case = given_flow(mesh, ["-y", "x"], {"lattice": [1, 1], "min": [1.2, 0.9], "max": [1.2, 0.9]}, 1.5 * math.pi)
    assert vectors(run(tmp_path, case, ranks=ranks))[0] == pytest.approx([1.2, 0.9, 0], abs=1e-3)


def test_tracers_follow_an_axisymmetric_stagnation_flow(tmp_path):
    mesh = {"box": {"cells": [8, 8]}, "axisymmetric": True}
    case = given_flow(mesh, ["-2*x", "y"], {"lattice": [4, 4]}, 0.6)
    result = run(tmp_path, case)
    exact = lattice_points([4, 4], [0, 0], [1, 1]) * np.exp([-1.2, 0.6])
    assert vectors(result)[:, :2] == pytest.approx(exact[exact[:, 1] < 1], rel=2e-3)
    assert result["particles.left"] == 8


@pytest.mark.parametrize("physics, scheme", [("euler", "hancock"), ("euler", "bdf2"), ("mhd", "hancock")])
def test_tracers_move_with_the_gas_in_a_shock_tube(tmp_path, physics, scheme):
    case = {"physics": physics, "gas": GAS, "mesh": {"box": {"cells": [200]}}, "time": {"end": 0.2, "scheme": scheme},
            "initial": {"rho": "x < 0.5 ? 1 : 0.125", "p": "x < 0.5 ? 1 : 0.1"},
            "boundary": {"default": {"type": "slip-wall"}}, "particles": {"lattice": [5]}}
    result = run(tmp_path, case, {"time.step": 0.002} if scheme == "bdf2" else {})
    speed, shock = 0.92745, 1.75216  # Of Sod's contact and shock.
    x = columns(result)["x"]
    assert x[[0, 2, 3, 4]] == pytest.approx([0.1, 0.5 + 0.2 * speed, 0.7 + (0.2 - 0.2 / shock) * speed, 0.9], abs=0.005)


def test_tracers_slow_down_with_a_shear_wave_in_an_incompressible_fluid(tmp_path):
    case = {"physics": "incompressible", "mesh": periodic([4, 32]), "fluid": {"viscosity": "1/(2*pi)^2"},
            "initial": {"U": ["sin(2*pi*y)", 0]}, "time": {"end": 1, "step": 0.05}, "particles": {"lattice": [1, 6]}}
    table = columns(run(tmp_path, case))
    exact = 0.5 + (1 - math.exp(-1)) * np.sin(2 * math.pi * table["y"])
    assert wrapped(table["x"] - exact) == pytest.approx(0, abs=0.005)


def test_tracers_pass_from_mesh_to_mesh(tmp_path):
    case = {"physics": "euler", "gas": GAS, "mesh": periodic([8, 8], shape="triangle"), "time": {"end": 0.5},
            "initial": {"rho": "abs(x - 0.5) < 0.125 ? 2 : 1", "U": [1, 0.5], "p": 1}, "adapt": {"levels": 1},
            "particles": {"lattice": [8, 8]}}
    result = run(tmp_path, case)
    assert result["cells"] > 128
    moved = vectors(result)[:, :2] - lattice_points([8, 8], [0, 0], [1, 1])
    assert wrapped(moved - [0.5, 0.25]) == pytest.approx(0, abs=1e-6)


def test_tracers_stay_out_of_a_solid(tmp_path):
    """In Couette flow over a conducting slab."""
    case = {"physics": "incompressible", "fluid": {"viscosity": 1, "conductivity": 1},
            "solid": {"slab": {"conductivity": 1}},
            "mesh": {"box": {"cells": [4, 8]}, "periodic": [["xmin", "xmax"]], "regions": {"slab": "y < 0.5"}},
            "boundary": {"ymin": {"type": "wall", "temperature": 1}, "ymax": {"type": "wall", "velocity": [1, 0]}},
            "particles": {"lattice": [1, 4], "min": [0, 0], "duration": 0.4}}
    assert vectors(run(tmp_path, case))[:, :2] == pytest.approx(np.array([[0.6, 0.625], [0.8, 0.875]]), abs=1e-6)


def test_a_steady_run_traces_the_flow_that_it_has_found(tmp_path):
    case = given_flow({"box": {"cells": [4, 8]}}, ["y", 0], {"lattice": [1, 8], "max": [0, 1], "duration": 2}, 0)
    del case["time"], case["initial"]
    for flags in ([], ["--resume"]):
        result = run(tmp_path, case, flags=flags)
        assert columns(result)["x"] == pytest.approx(2 * (np.arange(4) + 0.5) / 8)
        assert result["particles.left"] == 4
