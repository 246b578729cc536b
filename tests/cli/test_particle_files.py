"""What particles read and write, their restarts, and the cases that are refused."""
import re

import pytest

from support import refusal, run

GAS = {"gamma": "5/3", "gas_constant": 1}

# Heavy particles and tracers together, of which some leave and some cross a seam.
MIXED = {"physics": "euler", "gas": GAS, "gravity": {"constant": 0.1}, "time": {"end": 0.6},
         "output": {"interval": 0.2},
         "mesh": {"box": {"cells": [8, 8], "shape": "triangle"}, "periodic": [["xmin", "xmax"]]},
         "boundary": {"ymin": {"type": "slip-wall"}, "ymax": {"type": "transmissive"}},
         "initial": {"rho": "1 + 0.3*sin(2*pi*x)", "U": [0.7, 0], "p": 0.1},
         "particles": {"lattice": [8, 8], "density": "x < 0.5 ? 1 : 0", "velocity": ["-y", "2*y - 1"]}}
STARS = {"physics": "n-body", "mesh": {"box": {"cells": [4, 4]}}, "boundary": {"default": {"type": "open"}},
         "gravity": {"constant": 1}, "time": {"end": 0.01}, "particles": {"lattice": [2, 2], "mass": 1}}
UNIVERSE = {"physics": "n-body", "mesh": {"box": {"cells": [8]}, "periodic": [["xmin", "xmax"]]},
            "gravity": {"constant": "3/(8*pi)"}, "expansion": {"start": 0.01, "hubble": 1}, "time": {"end": 0.6},
            "output": {"interval": 0.2}, "particles": {"lattice": [16], "density": 1, "velocity": ["sin(2*pi*x)"]}}


@pytest.mark.parametrize("case, ranks", [(MIXED, 1), (MIXED, 3), (UNIVERSE, 1),
                                         (MIXED | {"adapt": {"levels": 1, "mass": 0.018}}, 1)])
def test_a_run_resumes_bit_for_bit(tmp_path, case, ranks):
    whole = run(tmp_path / "whole", case, ranks=ranks)
    run(tmp_path / "parts", case, {"time.end": 0.2}, ranks)
    parts = run(tmp_path / "parts", case, ranks=ranks, flags=["--resume"])
    for name in ("particles.csv", "particles.vtp", "particles.pvd", "series/00002.particles.vtp", "history.csv"):
        assert (parts.out / name).read_bytes() == (whole.out / name).read_bytes()
    assert parts["particles"] == whole["particles"] and parts["fields"] == whole["fields"]


def test_a_run_resumes_on_another_number_of_ranks(tmp_path):
    whole = run(tmp_path / "whole", MIXED)
    run(tmp_path / "parts", MIXED, {"time.end": 0.2}, 3)
    parts = run(tmp_path / "parts", MIXED, ranks=2, flags=["--resume"])
    for name, values in whole.csv("particles.csv").items():
        assert parts.csv("particles.csv")[name] == pytest.approx(values, abs=1e-6)
    assert parts["particles.left"] == whole["particles.left"] == 64 - whole["particles.count"] > 0
    assert max(balance["error"] for balance in parts["balances"].values()) < 1e-9


def test_paraview_reads_the_series_and_a_run_can_start_from_the_table(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

    result = run(tmp_path, MIXED)
    states = re.findall(r'timestep="(.*?)" file="(.*?)"', (result.out / "particles.pvd").read_text())
    assert [float(time) for time, _ in states] == pytest.approx([0, 0.2, 0.4, 0.6])
    counts = []
    for _, file in states:
        reader = vtkXMLPolyDataReader()
        reader.SetFileName(str(result.out / file))
        reader.Update()
        counts.append(reader.GetOutput().GetNumberOfVerts())
    table, data = result.csv("particles.csv"), reader.GetOutput()
    assert counts[0] == 64 and counts[-1] == len(table["id"])
    assert list(vtk_to_numpy(data.GetPoints().GetData())[:, 1]) == table["y"]
    assert list(vtk_to_numpy(data.GetPointData().GetArray("U"))[:, 0]) == table["U_x"]
    assert list(vtk_to_numpy(data.GetPointData().GetArray("id"))) == table["id"]

    again = run(tmp_path / "again", MIXED | {"particles": {"file": result.out / "particles.csv"}}, {"time.end": 1e-12})
    for name in ("id", "x", "mass"):
        assert again.csv("particles.csv")[name] == pytest.approx(table[name], abs=1e-10)


@pytest.mark.parametrize("text, message", [
    ("x,y,mass\n0.5,0.5,1\n1.5,0.5,1\n", "stars.csv:3: the particle at (1.5, 0.5, 0) is outside the mesh"),
    ("x,y,mass\n0.5,0.5,-1\n", "stars.csv:2: the mass is negative"),
    ("x,y,z,mass\n0.5,0.5,0.1,1\n", "stars.csv:2: z must be 0"),
    ("x,y,mas\n0.5,0.5,1\n", '"mass"'),
    ("x,mass\n0.5,1\n", 'there is no column "y"'),
    ("id,x,y,mass\n7,0.5,0.5,1\n7,0.2,0.2,1\n", "two particles have the id 7"),
    ("0.5,0.5,1\n", "needs a header"),
    ("x,y\n0.5,0.5\n", "every particle needs a mass")])
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "stars.csv").write_text(text)
    assert message in refusal(tmp_path, STARS | {"particles": {"file": "stars.csv"}})


@pytest.mark.parametrize("case, settings, message", [
    (STARS, {"mesh.axisymmetric": True}, "can only be tracers"),
    (STARS, {"particles.lattice": [2]}, "for each of the mesh's 2 dimensions"),
    (STARS, {"particles.lattice": [10**9, 10**9]}, "would not fit in the memory"),
    (STARS, {"particles.where": "x > 2"}, "holds for no particle"),
    (STARS, {"particles.displacement": [0.5, 0]}, "takes 2 of the particles out of the mesh"),
    (STARS, {"particles.density": 1}, "either particles.mass or particles.density"),
    (STARS, {"particles.duration": 1}, "particles.duration"),
    (STARS, {"gravity.acceleration": ["t", 0]}, "does not depend on time"),
    (STARS, {"expansion": {"start": 0.1, "hubble": 1}}, "must be periodic"),
    (MIXED | {"gravity": {"acceleration": [0, -1]}}, {}, "need gravity.constant"),
    (MIXED, {"particles.density": 0}, "has no effect on tracers"),
    (MIXED, {"gravity.boundary": "multipole"}, "is not isolated"),
    (MIXED, {"expansion": {"start": 0.1, "hubble": 1}, "gas.gamma": 1.4}, 'gamma = "5/3"'),
    (UNIVERSE, {"particles.density": 2}, "8 pi G rho / (3 H^2) = 2"),
    (UNIVERSE, {"time.end": 20}, "the scale factor is 1 at 18")])
def test_what_cannot_work_is_refused(tmp_path, case, settings, message):
    assert message in refusal(tmp_path, case, settings)


def test_a_fixed_step_that_is_too_long_and_a_mass_at_the_boundary_are_warned_of(tmp_path):
    result = run(tmp_path, STARS, {"time": {"end": 1, "step": 1}, "gravity.boundary": "multipole",
                                   "particles.lattice": [8, 8]})
    assert "too long to follow the orbits" in str(result["warnings"])
    assert "the series is inaccurate" in str(result["warnings"])
