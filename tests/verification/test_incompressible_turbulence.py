"""The turbulence models and wall functions in incompressible flow, against pipe correlations and NASA's plate."""
import numpy as np
import pytest

from support import ROOT, run
from verification.incompressible_cases import OUTLET, SLIP, fields, flow, inlet
from verification.test_turbulence import MODELS, colebrook, gnielinski

VISCOSITY = 1e-6


class Pipe:
    """Of unit diameter at Re 1e6. A uniform source heats it, and another feeds a scalar."""

    def __init__(self, folder, model, layers=60, grading=1, prandtl=0.72, roughness=0.0, ranks=1):
        wall = {"type": "wall", "temperature": 0, "scalars": {"c": 0}} | ({"roughness": roughness} if roughness else {})
        case = flow([3, layers], VISCOSITY, {"ymin": {"type": "symmetry"}, "ymax": wall},
                    {"max": [0.3, 0.5], "grading": [1, grading]},
                    mesh={"axisymmetric": True, "periodic": [["xmin", "xmax"]]},
                    fluid={"turbulence": model, "conductivity": VISCOSITY / prandtl}, solver={"max_iterations": 60},
                    source={"mean_velocity": [1, 0], "energy": 1},
                    scalars={"c": {"source": 1, "schmidt": prandtl, "turbulent_schmidt": 0.9}})
        self.result = run(folder, case, ranks=ranks)
        cells = fields(self.result)
        widths = float(grading) ** np.linspace(0, 1, layers)
        flows = np.repeat(np.diff((np.concatenate([[0], np.cumsum(widths)]) / widths.sum()) ** 2), 3) * cells["U"][:, 0]
        self.friction = 2 * self.result["driving_force"] / colebrook(1 / VISCOSITY, roughness)
        self.nusselt, self.sherwood = (prandtl / (4 * VISCOSITY * np.average(cells[name], weights=flows))
                                       / gnielinski(1 / VISCOSITY, prandtl) for name in ("T", "c"))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("prandtl", [0.72, 7])
@pytest.mark.parametrize("layers, grading", [(60, 0.001), (60, 0.006), (60, 0.015), (60, 0.065), (30, 1)])
def test_a_pipe_meets_the_correlations_from_a_y_plus_of_1_to_300(tmp_path, model, prandtl, layers, grading):
    pipe = Pipe(tmp_path, model, layers, grading, prandtl)
    print(pipe.result["iterations"], pipe.friction, pipe.nusselt, pipe.sherwood)
    assert pipe.result["warnings"] == []
    assert pipe.friction == pytest.approx(1, abs=0.08)
    assert pipe.nusselt == pytest.approx(1, abs=0.12)
    assert pipe.sherwood == pytest.approx(1, abs=0.12)  # It obeys the equation of heat, and so the same correlation.


@pytest.mark.parametrize("model, ranks", zip(MODELS, (1, 3)))
def test_a_rough_pipe_has_the_friction_of_colebrook(tmp_path, model, ranks):
    assert Pipe(tmp_path, model, roughness=1e-3, ranks=ranks).friction == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("shape, ranks", [("quad", 1), ("triangle", 1), ("polygon", 3)])
def test_a_channel_has_the_friction_of_dean_or_a_warning_of_its_cells(tmp_path, shape, ranks):
    case = flow([4, 20], 1e-5, {"ymin": {"type": "wall"}, "ymax": {"type": "symmetry"}},
                {"max": [0.1, 0.5], "shape": shape}, mesh={"periodic": [["xmin", "xmax"]]},
                fluid={"turbulence": "k-omega-sst"}, source={"mean_velocity": [1, 0]})
    result = run(tmp_path, case, ranks=ranks)
    assert ("the cells form no layer" in result.stderr) == (shape != "quad")
    assert result["driving_force"] == pytest.approx(0.073 * 1e5 ** -0.25, rel=0.05 if shape == "quad" else 0.35)


@pytest.mark.parametrize("model, friction", zip(MODELS, (2.7291e-3, 2.7174e-3)))
def test_a_plate_has_the_friction_of_nasa(tmp_path, model, friction):
    """FUN3D's, incompressible and on the finest grid."""
    boundary = {"plate": {"type": "wall"}, "run-up": {"type": "symmetry"}, "outlet": OUTLET,
                "default": {"type": "farfield"}}
    result = run(tmp_path, {
        "physics": "incompressible", "mesh": {"file": ROOT / "cases" / "flat-plate-turbulent" / "plate.msh"},
        "fluid": {"turbulence": model}, "freestream": {"speed": 1, "reynolds": 5e6}, "boundary": boundary,
        "probes": {"station": [0.97008, 0]}})
    assert result["probes.station.cf"] == pytest.approx(friction, rel=0.015)
    assert result["iterations"] <= 40


def test_turbulence_decays_from_an_inlet_by_the_power_law(tmp_path):
    """Far from walls, omega = omega0/s and k = k0 s^(-beta*/beta), with s = 1 + beta omega0 x/U."""
    k, omega = 1.5 * (0.1 * 2)**2, 30
    entry = inlet([2, 0], turbulence_intensity=0.1, eddy_viscosity_ratio=k / omega / 1e-5)
    result = run(tmp_path, flow([400, 2], 1e-5, {"xmin": entry, "xmax": OUTLET, "default": SLIP},
                                fluid={"turbulence": "k-omega-sst"}, probes={"a": [0.8, 0.5]}))
    stretch = 1 + 0.0828 * omega * 0.8 / 2
    assert result["probes.a.omega"] == pytest.approx(omega / stretch, rel=0.01)
    assert result["probes.a.k"] == pytest.approx(k * stretch**(-0.09 / 0.0828), rel=0.01)
