"""The residual of a given state is the same in every cell on any number of ranks.

One explicit step changes each cell by its residual and nothing else, so the changes are compared.
"""
import numpy as np
import pytest

from support import read_vtk, run
from verification.flow_meshes import BODY, joukowski, mapped

# A steady run has the flux and the limiter of LU-SGS and Newton-Krylov, whatever its method.
ONE_ITERATION = {"solver": {"method": "multistage", "max_iterations": 1}}
SEAM = [["zmin", "zmax"]]


def shocked(folder):
    return ONE_ITERATION | {
        "physics": "euler", "mesh": {"file": mapped(folder / "wing.su2", joukowski(32, 12), BODY, triangles=True)},
        "gas": {"gas_constant": 1}, "freestream": {"mach": 0.8, "alpha": 2, "pressure": 1, "temperature": 1},
        "boundary": {"body": {"type": "slip-wall"}, "farfield": {"type": "farfield"}},
        "initial": {"rho": "1 + 0.1*sin(x + y)", "p": "x + 0.3*y < 0.2 ? 1 : 1.5",
                    "U": ["1 + 0.2*cos(y)", "0.1*sin(x)"]}}


def turbulent(folder):
    """With a wall that some ranks lack, a plane of symmetry and a seam."""
    return ONE_ITERATION | {
        "physics": "navier-stokes", "gas": {"gas_constant": 1, "turbulence": "spalart-allmaras"},
        "freestream": {"mach": 0.3, "reynolds": 1e4, "pressure": 1, "temperature": 1},
        "mesh": {"box": {"cells": [8, 10, 4], "grading": [1, 30, 1], "distort": 0.1}, "periodic": SEAM,
                 "patches": {"plate": "y < 1e-9 && x > 0.25"}},
        "boundary": {"plate": {"type": "wall"}, "ymin": {"type": "symmetry"}, "xmax": {"type": "outlet"},
                     "default": {"type": "farfield"}},
        "initial": {"rho": "1 + 0.05*sin(2*pi*z + x)", "p": "1 + 0.05*x*y", "nu_tilde": "1e-3*y*(2 + cos(2*pi*z))",
                    "U": ["0.35*tanh(9*y)", "0.05*y*sin(2*pi*z)", "0.05*x*y"]}}


def magnetised(folder):
    return {"physics": "mhd", "gas": {"gamma": "5/3", "gas_constant": 1},
            "time": {"end": 2e-3, "step": 2e-3, "scheme": "forward-euler"},
            "mesh": {"box": {"cells": [4, 4, 3], "shape": "tet", "distort": 0.15}, "periodic": SEAM},
            "boundary": {"ymin": {"type": "symmetry"}, "default": {"type": "conducting-wall"}},
            "initial": {"rho": 1, "p": "(x - 0.4)^2 + (y - 0.5)^2 < 0.05 ? 5 : 0.5",
                        "U": ["sin(pi*y)", "0.2*y*cos(2*pi*z)", "0.3*sin(2*pi*x)"],
                        "A": [0, 0, "y + 0.2*y*sin(2*pi*x)"]}}


@pytest.mark.parametrize("ranks", [(2, 3), pytest.param((7,), marks=pytest.mark.long)], ids=str)
@pytest.mark.parametrize("flow, names",
                         [(shocked, []), (turbulent, ["nu_tilde", "wall_distance"]), (magnetised, ["B"])],
                         ids=["shocked", "turbulent", "magnetised"])
def test_the_residual_of_a_given_state_does_not_depend_on_the_ranks(tmp_path, flow, names, ranks):
    case = flow(tmp_path)
    case["exact"] = {"p": case["initial"]["p"]}
    status = 0 if "time" in case else 3
    serial = run(tmp_path / "1", case, status=status)
    assert serial["iterations"] == 1 and serial["errors.p.linf"] > 1e-2, "the step must change the state"
    one = read_vtk(serial.out / "solution.vtu")
    for count in ranks:
        many = read_vtk(run(tmp_path / str(count), case, ranks=count, status=status).out / "solution.pvtu")
        for name in ["rho", "U", "p", *names]:
            assert np.abs(many[name] - one[name]).max() < 1e-13 * np.abs(one[name]).max(), name
