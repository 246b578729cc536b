"""Radiation in a gas, by flux-limited diffusion and by M1."""
import numpy as np
import pytest

from verification.radiation_solutions import radiating_shock, source_by_transport
from support import ROOT, read_vtk, refusal, run

MODELS = ["diffusion", "m1"]
WALL = {"type": "slip-wall"}
HEAVY = 1e8  # A gas of this density neither moves nor warms.


def gas(model, box, end, initial, boundary=None, **radiation):
    """With c = a = 1, and the internal energy rho T."""
    return {"physics": "euler", "mesh": {"box": box}, "gas": {"gamma": "5/3", "gas_constant": "2/3"},
            "radiation": {"model": model, "light_speed": 1, "stefan_boltzmann": 0.25} | radiation,
            "initial": initial, "boundary": boundary or {"default": WALL}, "time": {"end": end}}


def cold(energy, **more):
    return {"rho": HEAVY, "T": 1e-4, "radiation_energy": energy} | more


def line(result):
    return {name: np.array(values) for name, values in result.csv("lines/x.csv").items()}


def along_x(length, points, dimension=1, y=0.0):
    return {"output.lines.x": {"from": [0, y][:dimension], "to": [length, y][:dimension], "points": points}}


@pytest.mark.parametrize("model", MODELS)
def test_gas_and_radiation_relax_at_the_exact_rate(tmp_path, model):
    # The heat capacity is 4T^3, as if the energy were T^4, so a small difference decays as exp(-2t).
    case = gas(model, {"cells": [2], "max": [0.01]}, 1, {"rho": 4, "T": 1, "radiation_energy": 1.001}, absorption=1)
    result = run(tmp_path, case, {"probes.a": [0.005]})
    difference = result["probes.a.radiation_energy"] - result["probes.a.T"] ** 4
    assert difference == pytest.approx(1e-3 * np.exp(-2), rel=0.015)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("density, energy", [(1, 1e6), (1e-6, 0), (1e6, 0)])
def test_a_stiff_exchange_ends_in_equilibrium(tmp_path, model, density, energy):
    case = gas(model, {"cells": [2]}, 1, {"rho": density, "T": 1, "radiation_energy": energy}, absorption=1e8)
    result = run(tmp_path, case, {"probes.a": [0.5]})
    t = max(np.roots([1, 0, 0, density, -density - energy]), key=lambda root: root.real - abs(root.imag)).real
    assert [result["probes.a.T"], result["probes.a.radiation_energy"]] == pytest.approx([t, t ** 4], rel=1e-6)


def test_a_beam_fades_exponentially_behind_its_front(tmp_path):
    ends = {"xmin": WALL | {"beam": [1]}, "xmax": WALL}
    case = gas("m1", {"cells": [200], "max": [2]}, 1.5, cold(0), ends, absorption=1)
    result = run(tmp_path, case, along_x(2, 41))
    x, energy, flux = (line(result)[name] for name in ("x", "radiation_energy", "radiation_flux_x"))
    lit = (x > 0) & (x < 1.36)
    assert energy[lit] == pytest.approx(np.exp(-x[lit]), rel=2e-3)
    assert flux[lit] == pytest.approx(energy[lit], rel=1e-6)
    assert energy[x > 1.59].max() < 1e-4
    assert result["boundaries.xmin.radiation_flow"] == pytest.approx(-1, rel=1e-6)


def test_the_flux_limiter_keeps_a_front_to_the_speed_of_light(tmp_path):
    case = gas("diffusion", {"cells": [100]}, 0.4, cold("x < 0.2 ? 1 : 1e-10"), scattering=0.01)
    ahead = {model: run(tmp_path, case, {"radiation.model": model, "probes.a": [0.85]})["probes.a.radiation_energy"]
             for model in ("diffusion", "p1")}
    assert ahead["diffusion"] < 0.01
    assert ahead["p1"] == pytest.approx(0.2, rel=1e-3)


def test_diffusion_fills_the_shadow_that_m1_keeps(tmp_path):
    case = ROOT / "cases" / "shadow"
    lee = {model: run(tmp_path, case, {"mesh.box.cells": [35, 10], "radiation.model": model})["probes"]
           for model in MODELS}
    shares = {model: (at["lee"]["radiation_energy"] / at["lit"]["radiation_energy"]) for model, at in lee.items()}
    assert shares["m1"] < 0.01 and shares["diffusion"] > 0.5


@pytest.mark.parametrize("model", MODELS)
def test_a_gaussian_spreads_at_the_rate_of_diffusion_in_cells_100_free_paths_wide(tmp_path, model):
    case = gas(model, {"cells": [128], "min": [-64], "max": [64]}, 3000, cold("exp(-x^2/128)"), scattering=100)
    energy = read_vtk(run(tmp_path, case, {"initial.rho": 1e12}).out / "solution.vtu")["radiation_energy"]
    assert energy @ (np.arange(128) - 63.5) ** 2 / energy.sum() - 64 == pytest.approx(2 * 3000 / 300, rel=0.01)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("axisymmetric", [False, True])
def test_it_does_so_on_triangles_and_round_an_axis(tmp_path, model, axisymmetric):
    box = {"cells": [20, 20], "max": [20, 20], "shape": "triangle", "distort": 0.15}
    case = gas(model, box, 150, cold("exp(-(x^2 + y^2)/32)", rho=1e12), {"default": {"type": "symmetry"}},
               scattering=10)
    height = (16 / 26) ** (1.5 if axisymmetric else 1)
    result = run(tmp_path, case, {"mesh.axisymmetric": axisymmetric,
                                  "exact.radiation_energy": f"{height}*exp(-(x^2 + y^2)/52)"})
    assert result["errors.radiation_energy.linf"] < 0.02 * height


@pytest.mark.parametrize("model", MODELS)
def test_trapped_radiation_carries_sound_as_a_gas_of_gamma_4_3(tmp_path, model):
    # E = 9 and p = 0.6 in a gas that only scatters: c^2 = 4E/9 + 5p/3 = 5.
    wave = "1e-4*sin(2*pi*(x - sqrt(5)*t))"
    initial = {"rho": f"1 + {wave}", "U": [f"sqrt(5)*{wave}"], "p": f"0.6 + {wave}",
               "radiation_energy": f"9 + 12*{wave}"}
    case = gas(model, {"cells": [64]}, 0.25, initial, light_speed=100, scattering=1e6)
    del case["boundary"]
    result = run(tmp_path, case, {"mesh.periodic": [["xmin", "xmax"]], "exact.rho": f"1 + {wave}"})
    assert result["errors.rho.linf"] < 0.05e-4


@pytest.mark.parametrize("model", MODELS)
def test_an_opaque_stream_carries_its_radiation_in_and_out(tmp_path, model):
    stream = {"rho": 1, "T": 1, "U": [0.5, 0.1]}
    case = gas(model, {"cells": [6, 6], "shape": "triangle", "distort": 0.2}, 0.5, stream,
               {"default": {"type": "state"} | stream}, absorption=100, light_speed=100, stefan_boltzmann=25)
    result = run(tmp_path, case, {"initial.radiation_flux": [2 / 3, 0.4 / 3]} if model == "m1" else {})
    energy = result["fields.radiation_energy"]
    assert [energy["min"], energy["max"]] == pytest.approx([1, 1], abs=1e-4)  # Of the order of (u/c)^2.


def test_m1_follows_transport_from_the_source_of_su_and_olson(tmp_path):
    theirs = source_by_transport(lambda heat: heat, 1, [0.01, 0.5, 1])
    assert theirs == pytest.approx([0.64308, 0.35801, 0.03648], abs=2e-3)
    # A perfect gas cannot have the energy T^4, so the same ordinates serve for one that has the energy T.
    case = gas("m1", {"cells": [100], "max": [4]}, 3, {"rho": 1e8, "T": 1e-14}, absorption=1, source="x < 0.5 ? 1 : 0",
               stefan_boltzmann=0.25e32)
    found = line(run(tmp_path, case, along_x(2, 41)))
    exact = source_by_transport(lambda heat: heat ** 4, 3, found["x"]) ** 0.25
    # What is left is the error of the closure, which no mesh removes.
    assert np.abs(found["radiation_energy"] ** 0.25 - exact).sum() < 0.05 * exact.sum()


# The profile is for Eddington's closure, which is p1's. M1 has another in the precursor.
@pytest.mark.parametrize("settings, tolerance",
                         [({}, 0.005), ({"radiation.model": "m1", "radiation.reduced_speed": 40}, 0.03)])
def test_the_radiating_shock_has_its_steady_profile(tmp_path, settings, tolerance):
    result = run(tmp_path, ROOT / "cases" / "radiating-shock", settings | {"mesh.box.cells": [160]})
    found = {name: np.array(values) for name, values in result.csv("lines/profile.csv").items()}
    x, rho, t, radiation = radiating_shock()
    # The jump lies where the mass is the same.
    shifts = np.linspace(0.01, 0.02, 2001)
    jump = shifts[np.argmin([abs((np.interp(found["x"] - shift, x, rho) - found["rho"]).sum()) for shift in shifts])]
    for name, exact in ("rho", rho), ("T", t), ("radiation_temperature", radiation):
        assert np.abs(found[name] / np.interp(found["x"] - jump, x, exact) - 1).mean() < tolerance
    assert result["balances.energy.error"] < 1e-6


def blast(model, physics="euler"):
    """A hot spot in a closed box, with opacities that follow the state and a pressure of radiation like the gas's."""
    case = gas(model, {"cells": [12, 10], "shape": "triangle", "distort": 0.2}, 0.1,
               {"rho": "1 + x", "T": "1 + exp(-20*((x - 0.4)^2 + (y - 0.5)^2))",
                "U": [0.3, 0, 0][:2 + (physics == "mhd")]},
               {"default": WALL}, absorption="5*rho^2/T^2", scattering="rho", light_speed=10, stefan_boltzmann=1)
    if physics == "navier-stokes":
        case["gas"]["viscosity"] = 0.01
    if physics == "mhd":
        case["initial"]["B"] = [0, 0, 1]
    return case | {"physics": physics}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("physics", ["navier-stokes", "mhd"])
def test_gas_and_radiation_conserve_energy_together(tmp_path, model, physics):
    window = WALL | {"radiation_temperature": "t", "inner_emissivity": 0.5}
    result = run(tmp_path, blast(model, physics), {"boundary.xmax": window, "radiation.source": "t*y"})
    assert result["balances.energy.source"] == pytest.approx(0.0025, rel=1e-9)
    assert result["balances.energy.inflow"] < -0.01
    assert result["balances.energy.error"] < 1e-8


@pytest.mark.parametrize("model", MODELS)
def test_they_do_so_on_a_mesh_that_adapts(tmp_path, model):
    result = run(tmp_path, blast(model), {"adapt.levels": 1})
    assert result["cells"] > 240
    assert result["balances.energy.error"] < 1e-8


@pytest.mark.parametrize("model", MODELS)
def test_three_ranks_give_what_one_does(tmp_path, model):
    one = read_vtk(run(tmp_path / "one", blast(model)).out / "solution.vtu")
    three = read_vtk(run(tmp_path / "three", blast(model), ranks=3).out / "solution.pvtu")
    for name in "T", "U", "radiation_energy", "radiation_flux":
        assert three[name] == pytest.approx(one[name], abs=1e-7)


@pytest.mark.parametrize("model", MODELS)
def test_a_run_resumes_bit_for_bit(tmp_path, model):
    case = blast(model) | {"output": {"interval": 0.05}}
    straight = run(tmp_path / "straight", case)
    run(tmp_path, case, {"time.end": 0.05})
    resumed = run(tmp_path, case, flags=["--resume"])
    assert resumed.csv("boundary.csv") == straight.csv("boundary.csv")
    assert resumed["balances"] == straight["balances"]


def test_bad_cases_are_refused_with_their_cause(tmp_path):
    for settings, cause in [({"time.scheme": "bdf2"}, "an explicit time.scheme"),
                            ({"radiation.reduced_speed": 20}, "cannot exceed the speed of light"),
                            ({"radiation.light_speed": 3e10}, "lower radiation.reduced_speed"),
                            ({"radiation.max_change": 0.1}, "does not apply"),
                            ({"radiation.absorption": "1 - T"}, "radiation.absorption"),
                            ({"initial.radiation_flux": [100, 0]}, "cannot exceed the speed of light times"),
                            ({"boundary.xmin": WALL | {"beam": [-1, 0]}}, "does not point into the domain")]:
        assert cause in refusal(tmp_path, blast("m1"), settings)


def test_a_beam_that_is_switched_on_pushes_a_thin_gas_from_the_start(tmp_path):
    """u = χFt/cρ, although the gas could cover the whole time in one step."""
    case = {"physics": "euler", "mesh": {"box": {"cells": [50], "max": [1e13]}}, "gas": {"gas_constant": 8e7},
            "radiation": {"model": "diffusion", "scattering": 1e-16, "light_speed": 3e10, "stefan_boltzmann": 5.67e-5},
            "initial": {"rho": 1e-15, "T": 10, "radiation_energy": 1e-6}, "probes": {"a": [5e12]}, "time": {"end": 2e5},
            "boundary": {"xmin": {"type": "slip-wall", "beam": [3e4]},
                         "xmax": {"type": "slip-wall", "radiation_temperature": 0}}}
    assert run(tmp_path, case)["probes.a.U.0"] == pytest.approx(1e-16 * 3e4 * 2e5 / (3e10 * 1e-15), rel=0.01)


def test_light_too_slow_to_leave_a_moving_gas_is_warned_of(tmp_path):
    case = {"physics": "euler", "mesh": {"box": {"cells": [20]}, "periodic": [["xmin", "xmax"]]},
            "gas": {"gas_constant": 1}, "initial": {"rho": 1, "p": 1, "U": [1]}, "time": {"end": 0.01},
            "radiation": {"model": "m1", "light_speed": 100, "stefan_boltzmann": 25e-6, "reduced_speed": 20}}
    thin, opaque = (run(tmp_path, case, {"radiation.scattering": depth}).stderr for depth in (1, 1000))
    assert "lags behind" in opaque and "lags behind" not in thin
