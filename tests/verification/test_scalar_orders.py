"""The order of each scheme on each kind of distorted mesh. `pytest-3 -s -m long` prints the table in the manual."""
import math

import pytest

from support import run

PLANE, SOLID = ["quad", "triangle", "polygon"], ["hex", "prism", "tet"]
DIFFUSION = {
    "least-squares": {},
    "least-squares, faces": {"gradient_stencil": "faces"},
    "least-squares, vertices": {"gradient_stencil": "vertices"},
    "green-gauss": {"gradient": "green-gauss"},
    "green-gauss-vertex": {"gradient": "green-gauss-vertex"},
    "orthogonal": {"nonorthogonal": "orthogonal"},
    "minimum": {"nonorthogonal": "minimum"},
    "no skewness": {"skewness": False},
    "none": {"nonorthogonal": "none"}}
CONVECTION = ["sou", "quick", "fromm", "cds", "minmod", "van-leer", "superbee", "uds"]


def conduction(numerics):
    return {"physics": "heat", "define": {"wave": "sin(pi*x)*exp(y + z/2)"}, "exact": {"T": "wave"},
            "material": {"conductivity": 1, "source": "(pi^2 - 1 - (z > 0)/4)*wave"}, "numerics": numerics,
            "boundary": {"default": {"type": "fixed", "value": "wave"}}}


def convection(scheme, dimension):
    diffusivity = 0.05 if scheme == "cds" else 0
    return {"physics": "convection-diffusion", "define": {"wave": "sin(y - 0.6*x + z/4)"}, "exact": {"phi": "wave"},
            "transport": {"velocity": [1, 0.6, 0][:dimension], "diffusivity": diffusivity,
                          "source": f"{diffusivity}*(1.36 + (z > 0)/16)*wave"},
            "numerics": {"convection": scheme}, "boundary": {"default": {"type": "fixed", "value": "wave"}}}


def order(folder, scheme, shape, sizes):
    dimension = 2 if shape in PLANE else 3
    case = conduction(DIFFUSION[scheme]) if scheme in DIFFUSION else convection(scheme, dimension)
    errors = []
    for n in sizes:
        box = {"cells": [n] * dimension, "shape": shape, "distort": 0.2}
        result = run(folder / f"{shape}-{n}", case | {"mesh": {"box": box}}, {"solver.tolerance": 1e-8})
        errors += [error["l2"] for error in result["errors"].values()]
    return math.log(errors[0] / errors[1], sizes[1] / sizes[0])


@pytest.mark.parametrize("scheme, shape, sizes", [
    ("least-squares", "tet", (8, 16)), ("green-gauss", "triangle", (16, 64)),
    ("green-gauss-vertex", "polygon", (16, 64)), ("minimum", "triangle", (16, 64)), ("sou", "tet", (6, 12)),
    ("quick", "polygon", (16, 64)), ("van-leer", "triangle", (16, 48))])
def test_scheme_is_second_order(tmp_path, scheme, shape, sizes):
    assert order(tmp_path, scheme, shape, sizes) > 1.8


def test_uncorrected_diffusion_does_not_converge(tmp_path):
    assert order(tmp_path, "none", "triangle", (16, 64)) < 0.5


@pytest.mark.long
@pytest.mark.parametrize("scheme", [name for name in [*DIFFUSION, *CONVECTION] if name != "none"])
def test_scheme_has_its_order_on_every_mesh(tmp_path, scheme):
    orders = [order(tmp_path, scheme, shape, (32, 96) if shape in PLANE else (10, 20)) for shape in PLANE + SOLID]
    print(f"\n| {scheme} | " + " | ".join(f"{value:.2f}" for value in orders) + " |")
    assert min(orders) > (0.8 if scheme == "uds" else 1.7)
