"""The P1 model of a participating medium, in heat and in incompressible flow."""
import numpy as np
import pytest

from verification.radiation_solutions import SIGMA, marshak, p1_slab
from verification.scalar_cases import SYMMETRY, fixed
from support import ROOT, read_vtk, refusal, run

LINE = {"cells": [200]}
TRIANGLES = {"cells": [48, 4], "max": [1, 0.1], "shape": "triangle", "distort": 0.2}
PLACES = {"a": 0.1, "b": 0.5, "c": 0.9}


def probes(dimension):
    return {name: [x, 0.05][:dimension] for name, x in PLACES.items()}


def solid(left, right, conductivity, box=LINE, **radiation):
    sides = {"default": SYMMETRY} if len(box["cells"]) > 1 else {}
    return {"physics": "heat", "mesh": {"box": box}, "material": {"conductivity": conductivity}, "radiation": radiation,
            "boundary": {"xmin": left, "xmax": right} | sides, "probes": probes(len(box["cells"]))}


def liquid(left, right, conductivity, **radiation):
    return {"physics": "incompressible", "mesh": {"box": {"cells": [200, 2], "max": [1, 0.1]}}, "radiation": radiation,
            "fluid": {"viscosity": 1, "conductivity": conductivity}, "probes": probes(2),
            "boundary": {"xmin": left, "xmax": right, "default": SYMMETRY}}


def held(temperature, emissivity=1):
    return lambda t, g, conducted, radiant: (t - temperature, marshak(t, g, radiant, emissivity))


def cooled(h, ambient, emissivity=1):
    return lambda t, g, conducted, radiant: (conducted + radiant - h * (t - ambient),
                                             marshak(t, g, radiant, emissivity))


def compare(result, exact, tolerance, area=1.0):
    t, g, flux = exact
    for name, x in PLACES.items():
        assert result[f"probes.{name}.T"] == pytest.approx(t(x), rel=tolerance / 4)
        assert result[f"probes.{name}.incident_radiation"] == pytest.approx(g(x), rel=tolerance)
    assert result["boundaries.xmax.heat_flow"] == pytest.approx(area * flux(1), rel=tolerance)
    assert result["balances.energy.error"] < 1e-6
    assert result["warnings"] == []


@pytest.mark.parametrize("depth", [0.1, 2])
def test_an_isothermal_slab_radiates_to_grey_walls_at_second_order(tmp_path, depth):
    # G = 4 sigma T^4 - A cosh(m (x - 1/2)), with m^2 = 3 kappa (kappa + scattering) and Marshak's condition.
    m, transfer = np.sqrt(3 * depth * 1.5 * depth), 0.6 / (2 * 1.4)
    conductance = depth / m * np.tanh(m / 2)
    exact = 4 * SIGMA * (1000 ** 4 - 500 ** 4) / (1 / transfer + 1 / conductance)
    window = fixed(1000) | {"radiation_temperature": 500, "inner_emissivity": 0.6}
    errors = [run(tmp_path, solid(window, window, 1e12, {"cells": [cells]}, absorption=depth, scattering=depth / 2))
              ["boundaries.xmin.radiation_flow"] / exact - 1 for cells in (20, 40)]
    assert abs(errors[1]) < 1e-3
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("depth", [0, 1, 30, 1000])
def test_radiative_equilibrium_has_the_exact_flux_and_takes_few_iterations_at_any_depth(tmp_path, depth):
    case = solid(fixed(1500), fixed(300) | {"inner_emissivity": 0.5}, 1e-7, absorption=depth)
    result = run(tmp_path, case)
    exact = SIGMA * (1500 ** 4 - 300 ** 4) / (0.75 * depth + 2)
    assert result["boundaries.xmax.heat_flow"] == pytest.approx(exact, rel=1e-4)
    assert result["iterations"] <= 20


@pytest.mark.parametrize("box, ranks", [(LINE, 1), (TRIANGLES, 3)])
def test_conduction_and_radiation_share_the_flux_to_a_cooled_wall(tmp_path, box, ranks):
    wall = {"type": "convective", "h": 200, "ambient": 300, "inner_emissivity": 0.7}
    result = run(tmp_path, solid(fixed(1200), wall, 50, box, absorption=2, scattering=1), ranks=ranks)
    compare(result, p1_slab(50, 2, 1, held(1200), cooled(200, 300, 0.7)), 2e-4 if box is LINE else 3e-3,
            1 if box is LINE else 0.1)


def test_a_fluid_at_rest_does_the_same(tmp_path):
    wall = {"type": "wall", "h": 200, "ambient": 300, "inner_emissivity": 0.7}
    result = run(tmp_path, liquid({"type": "wall", "temperature": 1200}, wall, 50, absorption=2, scattering=1))
    compare(result, p1_slab(50, 2, 1, held(1200), cooled(200, 300, 0.7)), 2e-4, 0.1)


@pytest.mark.parametrize("absorption, ranks", [(1, 1), (20, 3)])
def test_a_stream_is_heated_by_the_radiation_that_comes_up_it(tmp_path, absorption, ranks):
    case = liquid({"type": "inlet", "velocity": [1, 0], "temperature": 600},
                  {"type": "outlet", "radiation_temperature": 1200}, 10, absorption=absorption)
    result = run(tmp_path, case, {"fluid.specific_heat": 100}, ranks)
    t, g, flux = p1_slab(10, absorption, 0, held(600), lambda t, g, q, r: (q, marshak(1200, g, r, 1)), flow=100)
    compare(result, (t, g, flux), 3e-3, 0.1)


def test_a_buoyant_fluid_that_is_very_thick_conducts_as_rosseland_says(tmp_path):
    case = {"physics": "incompressible", "mesh": {"box": {"cells": [16, 16]}}, "gravity": {"acceleration": [0, -1]},
            "fluid": {"viscosity": 0.01, "conductivity": 1, "specific_heat": 100, "expansion": 0.1,
                      "reference_temperature": 1000},
            "boundary": {"xmin": {"type": "wall", "temperature": 1005}, "xmax": {"type": "wall", "temperature": 995},
                         "default": {"type": "wall"}}}
    radiant = run(tmp_path, case, {"radiation.absorption": 1e3, "fluid.conductivity": 1 - 16 * SIGMA * 1e9 / 3e3})
    assert radiant["iterations"] < 30
    plain = run(tmp_path / "plain", case)  # Its conductivity is the sum, of which radiation had 30 %.
    assert radiant["boundaries.xmax.heat_flow"] == pytest.approx(plain["boundaries.xmax.heat_flow"], rel=3e-3)


def test_a_mesh_that_adapts_follows_the_marshak_wave(tmp_path):
    settings = {"mesh.box.cells": [40], "adapt.levels": 2, "time.end": 1, "time.step": 0.02}
    result = run(tmp_path, ROOT / "cases" / "marshak-wave", settings)
    found = [result[f"probes.{name}.radiation_energy"] for name in ("near", "middle", "far")]
    assert found == pytest.approx([0.39063, 0.17610, 0.05245], rel=3e-3)
    assert result["balances.energy.error"] < 1e-7


def test_a_grey_cylinder_round_a_heated_medium(tmp_path):
    # Without conduction G = G(R) + 3 kappa q (R^2 - r^2)/4, and 4 sigma T^4 = G + q/kappa.
    case = {"physics": "heat", "mesh": {"box": {"cells": [2, 40]}, "axisymmetric": True}, "probes": {"in": [0.5, 0.3]},
            "material": {"conductivity": 1e-6, "source": 1e5}, "radiation": {"absorption": 3},
            "boundary": {"ymax": fixed(500) | {"inner_emissivity": 0.5}, "default": SYMMETRY}}
    g = 4 * SIGMA * 500 ** 4 + 6 * 1e5 / 2 + 9e5 * (1 - 0.09) / 4
    assert run(tmp_path, case)["probes.in.T"] == pytest.approx(((g + 1e5 / 3) / (4 * SIGMA)) ** 0.25, rel=1e-4)


def ripple(physics, step):
    """A small wave of temperature in a periodic medium, which a fluid carries along."""
    case = {"physics": physics, "mesh": {"box": {"cells": [64, 3]}, "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]},
            "radiation": {"absorption": 5}, "initial": {"T": "1000 + 0.01*sin(2*pi*x)"},
            "time": {"end": 1} | ({"step": step} if step else {})}
    matter = {"conductivity": 1, "specific_heat": 400}
    if physics == "heat":
        return case | {"material": matter}
    case["initial"]["U"] = [0.25, 0]
    return case | {"fluid": matter | {"viscosity": 1}}


@pytest.mark.parametrize("physics, step", [("heat", None), ("heat", 0.02), ("incompressible", 0.02)])
def test_a_ripple_fades_at_the_rate_of_the_dispersion_relation(tmp_path, physics, step):
    m2 = 4 * np.pi ** 2
    rate = (m2 + 16 * SIGMA * 1e9 * 5 * m2 / (m2 + 75)) / 400
    shift = 0.25 if physics == "incompressible" else 0
    result = run(tmp_path, ripple(physics, step), {"exact.T": f"1000 + 0.01*exp(-{rate}*t)*sin(2*pi*(x - {shift}*t))"})
    assert result["errors.T.l2"] < 0.02 * 0.01 * np.exp(-rate)
    assert result["warnings"] == []


SOURCE = {"physics": "heat", "mesh": {"box": {"cells": [300], "max": [15]}}, "boundary": {"default": SYMMETRY},
          "material": {"conductivity": 1e-9, "specific_heat": "4*T^3"},
          "probes": {"near": [0.01], "middle": [0.5], "far": [1]},
          "radiation": {"absorption": 1, "light_speed": 1, "stefan_boltzmann": 0.25, "source": "x < 0.5 ? 1 : 0"}}


@pytest.mark.parametrize("end, exact", [(1, [0.50359, 0.33271, 0.10150]), (10, [1.86585, 1.57237, 1.06011])])
def test_the_source_of_su_and_olson(tmp_path, end, exact):
    result = run(tmp_path, SOURCE, {"time.end": end, "time.step": end / 50, "mesh.box.max": [min(15, 6 * end)]})
    found = [result[f"probes.{name}.radiation_energy"] for name in ("near", "middle", "far")]
    assert found == pytest.approx(exact, rel=3e-3)
    assert result["balances.energy.stored"] == pytest.approx(end / 2, rel=1e-7)


def test_the_early_marshak_wave_of_su_and_olson(tmp_path):
    result = run(tmp_path, ROOT / "cases" / "marshak-wave", {"time.end": 1, "time.step": 0.02})
    at = [result[f"probes.{name}"] for name in ("near", "middle", "far")]
    assert [each["radiation_energy"] for each in at] == pytest.approx([0.39063, 0.17610, 0.05245], rel=3e-3)
    assert [each["T"] ** 4 for each in at] == pytest.approx([0.19530, 0.06910, 0.01527], rel=3e-3)
    assert result["balances.energy.error"] < 1e-7


@pytest.mark.parametrize("case", [ripple("heat", 0.1), ripple("incompressible", 0.1),
                                  SOURCE | {"time": {"end": 1, "step": 0.1}}], ids=["heat", "fluid", "finite speed"])
def test_a_run_resumes_bit_for_bit(tmp_path, case):
    straight = read_vtk(run(tmp_path / "straight", case, {"output.interval": 0.5}).out / "solution.vtu")
    run(tmp_path, case, {"output.interval": 0.5, "time.end": 0.5})
    resumed = read_vtk(run(tmp_path, case, {"output.interval": 0.5}, flags=["--resume"]).out / "solution.vtu")
    assert (resumed["T"] == straight["T"]).all()


def test_a_steady_run_that_is_resumed_sees_a_new_emissivity(tmp_path):
    case = solid(fixed(1500), fixed(300), 1e-7, absorption=1)
    run(tmp_path, case)
    result = run(tmp_path, case, {"boundary.xmax.inner_emissivity": 0.5}, flags=["--resume"])
    assert result["boundaries.xmax.heat_flow"] == pytest.approx(SIGMA * (1500 ** 4 - 300 ** 4) / 2.75, rel=1e-4)


def test_bad_cases_are_refused_with_their_cause(tmp_path):
    slab = solid(fixed(1000), fixed(500), 1, absorption=1)
    water = liquid({"type": "wall", "temperature": 500}, {"type": "wall"}, 1, absorption=1)
    for case, settings, cause in [
            (slab, {"radiation.model": "m1"}, "needs a gas"),
            (slab, {"radiation.absorption": "rho"}, "cannot depend on rho"),
            (slab, {"initial.T": -5}, "absolute temperatures"),
            (slab, {"radiation.light_speed": 1}, "does not apply"),
            (slab, {"radiation.light_speed": 1, "time.end": 1}, "needs a time.step"),
            (solid(SYMMETRY, SYMMETRY, 1, absorption=1), {}, "no boundary sets the level"),
            (water, {"time.end": 1, "time.scheme": "rk3"}, "cannot be used with radiation")]:
        assert cause in refusal(tmp_path, case, settings)
