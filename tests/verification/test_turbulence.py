"""The gas's turbulence models and wall functions, against pipe correlations and NASA's plate and bump."""
import numpy as np
import pytest

from support import read_vtk, refusal, run
from verification.cold_starts import SWEEPS, corner
from verification.flow_meshes import channel, mapped

MODELS = ("spalart-allmaras", "k-omega-sst")
VISCOSITY, PRANDTL, CP, LAYERS = 1e-6, 0.72, 3.5, 60
# For a y+ of about 1, 3, 5, 7, 10, 17, 30, 160 and 320 at the first centre.
PIPE_MESHES = [(LAYERS, grading) for grading in (0.001, 0.004, 0.006, 0.01, 0.015, 0.03, 0.065, 1)] + [(30, 1)]


def colebrook(reynolds, roughness=0.0):
    friction = 0.02
    for _ in range(30):
        friction = (-2 * np.log10(roughness / 3.7 + 2.51 / (reynolds * np.sqrt(friction)))) ** -2
    return friction


def gnielinski(reynolds, prandtl):
    eighth = (0.79 * np.log(reynolds) - 1.64) ** -2 / 8
    return eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(eighth) * (prandtl ** (2 / 3) - 1))


class Pipe:
    """Of unit diameter at Re 1e6 and Mach 0.015. A uniform source heats it, and another feeds a scalar."""

    def __init__(self, folder, model, layers=LAYERS, grading=1, roughness=0.0, wall=None, more=None):
        force, heating, feeding = colebrook(1e6, roughness) / 2, 1, 0.01
        case = {"physics": "navier-stokes", "initial": {"rho": 1, "T": 3000, "U": [1, 0]},
                "mesh": {"box": {"cells": [3, layers], "max": [0.3, 0.5], "grading": [1, grading]},
                         "axisymmetric": True, "periodic": [["xmin", "xmax"]]},
                "gas": {"gas_constant": 1, "viscosity": VISCOSITY, "turbulence": model, "wall_functions": True},
                "source": {"momentum": [force, 0], "energy": heating},
                "scalars.c": {"source": feeding, "schmidt": PRANDTL, "turbulent_schmidt": 0.9},
                "probes.wall": [0.15, 0.5], "solver.max_iterations": 100, "boundary.ymin.type": "symmetry",
                "boundary.ymax": {"type": "wall", "scalars": {"c": 0}} | (wall or {"temperature": 3000})
                | ({"roughness": roughness} if roughness else {})}
        self.result = run(folder, case, more)
        cells = read_vtk(next(self.result.out.glob("*.vtu")))
        widths = float(grading) ** np.linspace(0, 1, layers)
        areas = np.repeat(np.diff((np.concatenate([[0], np.cumsum(widths)]) / widths.sum()) ** 2), 3) / 3
        flows = areas * cells["rho"] * cells["U"][:, 0]
        reynolds = flows.sum() / VISCOSITY

        def bulk(name):
            return flows @ cells[name] / flows.sum() - self.result[f"probes.wall.{name}"]

        self.friction = 2 * force / flows.sum() ** 2 / colebrook(reynolds, roughness)
        self.nusselt = heating / 4 / (CP * VISCOSITY / PRANDTL * bulk("T")) / gnielinski(reynolds, PRANDTL)
        self.sherwood = feeding / 4 / (VISCOSITY / PRANDTL * bulk("c")) / gnielinski(reynolds, PRANDTL)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("layers, grading", PIPE_MESHES)
def test_a_heated_pipe_has_the_friction_of_colebrook_and_the_heat_transfer_of_gnielinski(tmp_path, model, layers,
                                                                                         grading):
    pipe = Pipe(tmp_path, model, layers, grading)
    print(pipe.result["probes.wall.y_plus"], pipe.result["iterations"], pipe.friction, pipe.nusselt, pipe.sherwood)
    assert not pipe.result["warnings"]
    assert pipe.friction == pytest.approx(1, abs=0.08)
    assert pipe.nusselt == pytest.approx(1, abs=0.12)
    assert pipe.sherwood == pytest.approx(pipe.nusselt, rel=0.05)  # It obeys the equation of heat.


@pytest.mark.parametrize("model", MODELS)
def test_wall_functions_give_the_resolved_answer_near_a_y_plus_of_one(tmp_path, model):
    on, off = (Pipe(tmp_path, model, grading=0.001, more={"gas.wall_functions": flag}) for flag in (True, False))
    assert (on.friction, on.nusselt) == pytest.approx((off.friction, off.nusselt), rel=0.01)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("roughness", [1e-4, 1e-3, 5e-3])
def test_a_rough_pipe_has_the_friction_of_colebrook(tmp_path, model, roughness):
    pipe = Pipe(tmp_path, model, roughness=roughness)
    print(pipe.friction)
    assert pipe.friction == pytest.approx(1, abs=0.08) and not pipe.result["warnings"]


def test_thin_cells_on_a_rough_wall_are_named(tmp_path):
    assert "rough" in Pipe(tmp_path, "k-omega-sst", grading=0.015, roughness=1e-3).result["warnings"][0]


def test_a_wall_law_carries_heat_alike_to_a_held_wall_and_a_cooled_one(tmp_path):
    held = Pipe(tmp_path / "held", "k-omega-sst", grading=0.065)
    cooled = Pipe(tmp_path / "cooled", "k-omega-sst", grading=0.065, wall={"h": 0.025, "ambient": 2990})
    assert cooled.result["probes.wall.T"] == pytest.approx(3000, rel=1e-6)  # The heat flux is 0.25.
    assert (cooled.friction, cooled.nusselt) == pytest.approx((held.friction, held.nusselt), rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_wall_functions_give_a_supersonic_layer_its_resolved_friction_and_temperature_on_any_ranks(tmp_path, model):
    def solve(first, ranks=1):
        settings = {"mesh.file": corner(first)(tmp_path), "freestream.mach": 2, "probes.a": [0.8, 0],
                    "gas.turbulence": model, "gas.wall_functions": first > 1e-5}
        result = run(tmp_path, SWEEPS["turbulent-corner"].case, settings, ranks)
        return result["probes.a.cf"], result["probes.a.T"], result["probes.a.eddy_viscosity_ratio"]

    resolved, coarse = solve(5e-6), solve(5e-4)
    print(resolved, coarse)
    assert coarse[0] == pytest.approx(resolved[0], rel=0.08) and coarse[1] == pytest.approx(resolved[1], rel=0.02)
    assert solve(5e-4, ranks=3) == pytest.approx(coarse, rel=1e-6, abs=1e-9)


STREAM = {"physics": "navier-stokes", "mesh.box": {"cells": [400, 1], "max": [1, 0.1]}, "probes.end": [0.9, 0.05],
          "gas": {"gas_constant": 1, "viscosity": 1e-6, "turbulence": "k-omega-sst"}, "initial": {"rho": 1, "T": 300},
          "boundary": {"xmin": {"type": "inlet", "velocity": [2, 0], "eddy_viscosity_ratio": 500},
                       "xmax": {"type": "outlet", "pressure": 300}, "default": {"type": "symmetry"}}}


def test_turbulence_decays_from_an_inlet_by_the_power_law(tmp_path):
    result = run(tmp_path, STREAM, {"boundary.xmin.turbulence_intensity": 0.05})
    k = 1.5 * (0.05 * 2) ** 2
    omega = k / 500e-6
    age = 1 + 0.0828 * omega * 0.9 / 2
    assert result["probes.end.omega"] == pytest.approx(omega / age, rel=0.003)
    assert result["probes.end.k"] == pytest.approx(k * age ** (-0.09 / 0.0828), rel=0.003)


def test_turbulence_decays_in_time_by_the_power_law(tmp_path):
    case = {"physics": "navier-stokes", "mesh.box.cells": [2, 2], "gas.turbulence": "k-omega-sst",
            "initial": {"p": 1e5, "T": 300, "k": 3, "omega": 20}, "time": {"end": 1, "step": 0.02},
            "boundary.default.type": "symmetry"}
    result, age = run(tmp_path, case), 1 + 0.0828 * 20
    assert result["fields.omega.mean"] == pytest.approx(20 / age, rel=0.003)
    assert result["fields.k.mean"] == pytest.approx(3 * age ** (-0.09 / 0.0828), rel=0.003)


def test_an_inlet_gives_spalart_allmaras_its_eddy_viscosity(tmp_path):
    result = run(tmp_path, STREAM, {"gas.turbulence": "spalart-allmaras", "boundary.xmin.eddy_viscosity_ratio": 2})
    assert result["probes.end.eddy_viscosity_ratio"] == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("settings, cause", [
    ({"solver.method": "lu-sgs"}, 'k-omega-sst needs "newton-krylov"'),
    ({"time.end": 1, "time.scheme": "rk2", "gas.wall_functions": True}, 'wall functions needs "bdf2"'),
    ({"boundary.ymin.type": "wall", "boundary.ymin.roughness": 1e-3}, "gas.wall_functions = true"),
    ({"gas.turbulence": "spalart-allmaras", "boundary.xmin.turbulence_intensity": 0.05}, "turbulence_intensity"),
    ({"boundary.xmin.turbulence_intensity": 5}, "turbulence_intensity")])
def test_what_cannot_work_is_refused(tmp_path, settings, cause):
    assert cause in refusal(tmp_path, STREAM, settings)


def clustered(cells, strength):
    """From 0 to 1, by one smooth map for any number of cells."""
    return np.sinh(strength * np.linspace(0, 1, cells + 1)) / np.sinh(strength)


def plate(level):
    x = np.concatenate([-clustered(6 * level, 4.5)[:0:-1] / 3, 2 * clustered(24 * level, 5)])
    return channel(x, 0, 1, clustered(28 * level, 13.5)), 2


def bump(level):
    ends, share = 25 * clustered(8 * level, 6.2), np.linspace(0, 1, 40 * level + 1)
    x = np.concatenate([-ends[:0:-1], 1.5 * (share - 0.5 * np.sin(4 * np.pi * share) / (4 * np.pi)), 1.5 + ends[1:]])
    floor = np.where(abs(x - 0.75) < 0.45, 0.05 * np.sin(np.pi * x / 0.9 - np.pi / 3) ** 4, 0)
    return channel(x, floor, 5, clustered(28 * level, 14.5)), 1.5


# NASA's values are the means of CFL3D's and FUN3D's. For the plate it has SST-V alone.
@pytest.mark.long
@pytest.mark.parametrize("shape, reynolds, station, top, friction, drag", [
    (plate, 5e6, [0.97008, 0], "farfield", 2.691e-3, 2.849e-3),
    (bump, 3e6, [0.75, 0.05], "symmetry", 5.942e-3, 3.578e-3)])
def test_sst_extrapolates_to_the_friction_of_nasa(tmp_path, shape, reynolds, station, top, friction, drag):
    found = []
    for level in (1, 2, 4):
        grid, length = shape(level)
        result = run(tmp_path / str(level), {
            "physics": "navier-stokes", "gas.turbulence": "k-omega-sst", "probes.station": station,
            "mesh": {"file": mapped(tmp_path / f"{level}.su2", grid, ("inlet", "outlet", "floor", "top")),
                     "patches": {"wall": f"x > 0 && x < {length} && y < 0.1 && x < {grid.real.max() - 1e-9}"}},
            "freestream": {"mach": 0.2, "temperature": 300, "reynolds": reynolds}, "reference.area": length,
            "boundary": {"inlet": {"type": "inlet"}, "outlet": {"type": "outlet"}, "wall": {"type": "wall"},
                         "floor": {"type": "symmetry"}, "top": {"type": top}}, "solver.max_iterations": 100})
        found.append(np.array([result["probes.station.cf"], result["boundaries.wall.cd"]]))
        print(result["cells"], result["iterations"], result["probes.station.y_plus"], found[-1])
    limit = (found[0] - 6 * found[1] + 8 * found[2]) / 3  # With errors of first and second order (Roy, 2003).
    print(limit)
    assert limit[0] == pytest.approx(friction, rel=0.01)
    assert found[2][1] == pytest.approx(drag, rel=0.02)  # The coarsest grid's pressure drag is not yet asymptotic.
