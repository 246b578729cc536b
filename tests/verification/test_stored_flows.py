"""A scalar run on the mesh of a flow takes that flow's face fluxes as they are."""
import shutil

import pytest

from support import facet, run

BOX = {"cells": [12, 6], "max": [2, 1], "shape": "triangle", "distort": 0.2}
ENDS = {"xmin": {"type": "inlet", "velocity": ["y*(1 - y)*(2 + y)", 0]}, "default": {"type": "wall"}}
FLOWS = {"navier-stokes": {"gas": {"gas_constant": 1, "viscosity": 0.1}, "initial": {"rho": 2, "p": 10},
                           "boundary": ENDS | {"xmax": {"type": "outlet", "pressure": 10}}},
         "incompressible": {"fluid": {"density": 2, "viscosity": 0.1}, "boundary": ENDS | {"xmax": {"type": "outlet"}}}}


def solved(folder, physics, ranks=1, **more):
    return run(folder / "flow", {"physics": physics, "mesh": {"box": BOX}, **FLOWS[physics]}, ranks=ranks, **more)


def carried_by(flow):
    solution = flow.out / ("solution.vtu" if flow["ranks"] == 1 else "solution.pvtu")
    density = {"from": solution, "field": "rho"} if "rho" in flow["fields"] else 2
    return {"physics": "convection-diffusion", "mesh": {"box": BOX},
            "transport": {"velocity": {"from": solution, "field": "U"}, "density": density, "diffusivity": 0.01},
            "boundary": {"xmin": {"type": "inflow", "value": 1}, "xmax": {"type": "outflow"},
                         "default": {"type": "flux", "value": 0}}}


def takes_them(result):
    return "the other run's, unchanged" in (result.out / "settings.toml").read_text()


@pytest.mark.parametrize("physics", FLOWS)
@pytest.mark.parametrize("flow_ranks, scalar_ranks", [(1, 3), (3, 1)])
def test_a_uniform_scalar_is_carried_by_the_mass_flow_itself(tmp_path, physics, flow_ranks, scalar_ranks):
    flow = solved(tmp_path, physics, flow_ranks)
    scalar = run(tmp_path, carried_by(flow), ranks=scalar_ranks)
    assert takes_them(scalar) and not scalar["warnings"]
    assert "unchanged" in facet("check", tmp_path / "case.toml").stdout
    assert (scalar["fields.phi.min"], scalar["fields.phi.max"]) == pytest.approx((1, 1), abs=1e-7)
    assert scalar["boundaries.xmax.heat_flow"] == pytest.approx(flow["boundaries.xmax.mass_flow"], rel=1e-7)


@pytest.mark.parametrize("settings", [{"mesh.box.seed": 2}, {"mesh.axisymmetric": True}, {"transport.density": 2}])
def test_another_mesh_or_density_takes_the_velocity_from_the_cells(tmp_path, settings):
    assert not takes_them(run(tmp_path, carried_by(solved(tmp_path, "navier-stokes")), settings))


def test_the_flows_of_another_or_an_unconverged_solution_are_not_taken_as_they_are(tmp_path):
    flow = solved(tmp_path, "navier-stokes")
    shutil.copy(flow.out / "face_flows.h5", tmp_path)
    flow = solved(tmp_path, "navier-stokes", settings={"solver.max_iterations": 1}, status=3)
    assert not takes_them(run(tmp_path, carried_by(flow)))
    shutil.copy(tmp_path / "face_flows.h5", flow.out)
    assert not takes_them(run(tmp_path, carried_by(flow)))
