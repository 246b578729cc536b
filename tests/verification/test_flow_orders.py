"""The gas solver is second order in space and time, and exact where it should be."""
import math

import pytest

from support import run

GAMMA, VISCOSITY, PRANDTL = 1.4, 0.05, 0.72
# Each field is mean + amplitude * sin(k . x + phase).
WAVES = {"rho": (1, 0.1, (2, 1, 1), 0.3), "T": (1, 0.1, (1, -2, 1.5), 1), "u0": (0.5, 0.1, (1.5, 2, -1), 0),
         "u1": (0.3, 0.1, (-2, 1, 2), 2), "u2": (0.2, 0.1, (1, 1.5, 2), 4)}


def wave(name, at, derivative=None):
    mean, amplitude, k, phase = WAVES[name]
    angle = "+".join(f"({k_i})*{x_i}" for k_i, x_i in zip(k, at)) + f"+{phase}"
    return f"({mean}+{amplitude}*sin({angle}))" if derivative is None else f"({amplitude * k[derivative]}*cos({angle}))"


def flux(at, j):
    """The Navier-Stokes fluxes in direction j, for a gas constant of one."""
    axes = range(len(at))
    rho, temperature, u = wave("rho", at), wave("T", at), [wave(f"u{i}", at) for i in axes]
    divergence = "+".join(wave(f"u{i}", at, i) for i in axes)
    stress = [f"{VISCOSITY}*({wave(f'u{i}', at, j)}+{wave(f'u{j}', at, i)}-{2 / 3 * (i == j)}*({divergence}))"
              for i in axes]
    cp = GAMMA / (GAMMA - 1)
    enthalpy = f"({cp}*{temperature}+({'+'.join(f'{v}^2' for v in u)})/2)"
    work = "+".join(f"{s}*{v}" for s, v in zip(stress, u))
    return [f"{rho}*{u[j]}", *(f"{rho}*({u[i]}*{u[j]}+{int(i == j)}*{temperature})-{stress[i]}" for i in axes),
            f"{rho}*{u[j]}*{enthalpy}-({work})-{cp * VISCOSITY / PRANDTL}*{wave('T', at, j)}"]


def manufactured(dimension):
    """The source is the divergence of the exact fluxes, by a central difference that is good to 1e-9."""
    x = "xyz"[:dimension]

    def shifted(j, step):
        return flux([f"({name}{step:+})" if i == j else name for i, name in enumerate(x)], j)

    define = {f"d{j}_{k}": f"(({ahead})-({behind}))/2e-5" for j in range(dimension)
              for k, (ahead, behind) in enumerate(zip(shifted(j, 1e-5), shifted(j, -1e-5)))}
    sources = ["+".join(f"d{j}_{k}" for j in range(dimension)) for k in range(dimension + 2)]
    state = {"rho": wave("rho", x), "T": wave("T", x), "U": [wave(f"u{i}", x) for i in range(dimension)]}
    return {"physics": "navier-stokes", "define": define, "gas": {"gas_constant": 1, "viscosity": VISCOSITY},
            "source": {"mass": sources[0], "momentum": sources[1:-1], "energy": sources[-1]},
            "initial": {"rho": 1, "T": 1, "U": [0.5, 0.3, 0.2][:dimension]}, "exact": state,
            "boundary": {"default": {"type": "state"} | state}}


@pytest.mark.parametrize("shape, dimension, coarse", [
    ("triangle", 2, 32), ("quad", 2, 32), ("tet", 3, 5),
    pytest.param("tet", 3, 12, marks=pytest.mark.long), pytest.param("triangle", 2, 64, marks=pytest.mark.long)])
def test_navier_stokes_is_second_order_on_distorted_meshes(tmp_path, shape, dimension, coarse):
    errors = [run(tmp_path, manufactured(dimension),
                  {"mesh.box": {"cells": [n] * dimension, "shape": shape, "distort": 0.15}})["errors"]
              for n in (coarse, 2 * coarse)]
    orders = {name: math.log2(errors[0][name]["l2"] / errors[1][name]["l2"]) for name in ("rho", "U", "T")}
    print(shape, coarse, orders)
    assert min(orders.values()) > 1.7


def shaken(scheme, step):
    """Gas between a fixed wall and one that oscillates in its own plane, heated by a source that varies in time."""
    return {"physics": "navier-stokes", "mesh": {"box": {"cells": [1, 10]}, "periodic": [["xmin", "xmax"]]},
            "gas": {"gas_constant": 1, "viscosity": 0.05}, "initial": {"rho": 1, "T": 1},
            "source": {"energy": "y*sin(3*t)^2"}, "probes": {"P": [0.5, 0.85]},
            "boundary": {"ymin": {"type": "wall"}, "ymax": {"type": "wall", "velocity": ["0.3*sin(3*t)^2", 0]}},
            "numerics": {"limiter": "none", "flux": "roe"},
            "time": {"scheme": scheme, "step": step, "end": 1} | ({"inner_tolerance": 1e-9} if "bdf" in scheme else {})}


@pytest.mark.parametrize("scheme, step, order", [("bdf1", 0.02, 1), ("bdf2", 0.02, 2), ("rk2", 0.01, 2)])
def test_a_time_scheme_has_its_order_with_data_that_vary_in_time(tmp_path, scheme, step, order):
    a, b, c = (run(tmp_path, shaken(scheme, step / n))["probes.P.U.0"] for n in (1, 2, 4))
    print(scheme, math.log2((a - b) / (b - c)))
    assert math.log2((a - b) / (b - c)) == pytest.approx(order, abs=0.2)


def test_steps_that_do_not_converge_are_counted(tmp_path):
    result = run(tmp_path, shaken("bdf2", 0.25), {"time.inner_iterations": 1}, status=None)
    assert result["unconverged_steps"] == 4 and result["warnings"]


@pytest.mark.parametrize("shape", ["quad", "triangle"])
def test_the_default_explicit_scheme_is_second_order_in_smooth_flow(tmp_path, shape):
    density = "1 + 0.2*sin(2*pi*(x + y - 1.5*t))"
    case = {"physics": "euler", "gas": {"gas_constant": 1}, "initial": {"rho": density, "U": [1, 0.5], "p": 1},
            "exact": {"rho": density}, "time": {"end": 0.25},
            "mesh": {"periodic": [["xmin", "xmax"], ["ymin", "ymax"]]}}
    a, b = (run(tmp_path, case, {"mesh.box": {"cells": [n, n], "shape": shape, "distort": 0.15}})["errors.rho.l1"]
            for n in (32, 64))
    assert math.log2(a / b) > 1.7


@pytest.mark.parametrize("method", ["newton-krylov", "lu-sgs"])
def test_couette_flow_has_its_exact_stress_and_heat_and_keeps_its_mass(tmp_path, method):
    case = {"physics": "navier-stokes", "mesh": {"box": {"cells": [3, 16]}, "periodic": [["xmin", "xmax"]]},
            "gas": {"gas_constant": 1, "viscosity": 0.1}, "initial": {"rho": 1, "T": 1}, "solver": {"method": method},
            "boundary": {"ymin": {"type": "wall", "temperature": 1},
                         "ymax": {"type": "wall", "velocity": [0.5, 0], "heat_flux": 0.01}}}
    result = run(tmp_path, case)
    assert result["fields.rho.integral"] == pytest.approx(1, abs=1e-12)
    assert result["boundaries.ymin.force.0"] == pytest.approx(0.1 * 0.5, rel=1e-4)
    assert result["boundaries.ymax.heat_flow"] == pytest.approx(-0.01, rel=1e-9)
    assert result["boundaries.ymin.heat_flow"] == pytest.approx(0.01 + 0.1 * 0.5**2, rel=1e-4)


def test_pipe_flow_has_the_profile_of_hagen_and_poiseuille(tmp_path):
    case = {"physics": "navier-stokes", "gas": {"gas_constant": 1, "viscosity": 0.1}, "initial": {"rho": 1, "T": 100},
            "mesh": {"box": {"cells": [2, 32]}, "axisymmetric": True, "periodic": [["xmin", "xmax"]]},
            "source": {"momentum": [0.04, 0]}, "exact": {"U": ["0.1*(1 - y^2)", 0]},
            "boundary": {"ymin": {"type": "symmetry"}, "ymax": {"type": "wall", "temperature": 100}}}
    result = run(tmp_path, case)
    assert result["errors.U.linf"] < 2e-4
    assert result["boundaries.ymax.force.0"] == pytest.approx(0.04 * math.pi, rel=1e-7)
