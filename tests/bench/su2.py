"""Sets the benchmark's steady flows up for SU2 8, and times the fastest of several ways to run each."""
import csv
import math
from dataclasses import replace
from pathlib import Path

from measure import Command, Measurement

Options = dict[str, object]
ORDERS = 8
# With these, a build for Open MPI starts at once and without a launcher.
ENVIRONMENT = {"OMPI_MCA_osc": "pt2pt", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self",
               "OMPI_MCA_ess_singleton_isolated": "1"}


def methods(is_turbulent: bool) -> dict[str, Options]:
    def ramp(highest: float) -> Options:
        return {"CFL_NUMBER": 10, "CFL_ADAPT": "YES", "CFL_ADAPT_PARAM": (0.5, 1.1, 5, highest)}

    if is_turbulent:  # It does not survive a start with long steps.
        return {f"ramp-{highest}": ramp(highest) | {"LINEAR_SOLVER_ITER": 10} for highest in (100, 1000)}
    cycle = {"MGLEVEL": 3, "MGCYCLE": "V_CYCLE", "MG_DAMP_RESTRICTION": 0.8, "MG_DAMP_PROLONGATION": 0.8}
    return {"one-grid": {"CFL_NUMBER": 1e5, "LINEAR_SOLVER_ITER": 20},
            "multigrid": {"CFL_NUMBER": 1e4, "LINEAR_SOLVER_ITER": 5, **cycle},
            "ramp": ramp(1000) | {"LINEAR_SOLVER_ITER": 10}}


def physics(wall: str, stream: dict[str, float], is_turbulent: bool) -> Options:
    options: Options = {"MACH_NUMBER": stream["mach"], "AOA": stream.get("alpha", 0), "MARKER_FAR": ("farfield",),
                        "MARKER_MONITORING": (wall,), "REF_DIMENSIONALIZATION": "FREESTREAM_PRESS_EQ_ONE"}
    if "reynolds" not in stream:
        return options | {"SOLVER": "EULER", "MARKER_EULER": (wall,), "SLOPE_LIMITER_FLOW": "VENKATAKRISHNAN_WANG",
                          "VENKAT_LIMITER_COEFF": 0.1}
    options |= {"REYNOLDS_NUMBER": stream["reynolds"], "MARKER_HEATFLUX": (wall, 0)}
    if not is_turbulent:
        return options | {"SOLVER": "NAVIER_STOKES", "SLOPE_LIMITER_FLOW": "NONE"}
    return options | {"SOLVER": "RANS", "KIND_TURB_MODEL": "SA", "CONV_NUM_METHOD_TURB": "SCALAR_UPWIND",
                      "MUSCL_TURB": "NO", "SLOPE_LIMITER_FLOW": "VAN_ALBADA_EDGE"}


def put_options(path: Path, options: Options) -> None:
    def spelt(value: object) -> str:
        return f"({', '.join(map(str, value))})" if isinstance(value, tuple) else str(value)

    path.parent.mkdir(parents=True)
    path.write_text("".join(f"{name}= {spelt(value)}\n" for name, value in options.items()))


def steady_flow(folder: Path, mesh: Path, wall: str, stream: dict[str, float], is_turbulent: bool) -> Measurement:
    """Each way is given a minute, and less once another has converged."""
    numerics: Options = {
        "MESH_FILENAME": mesh, "CONV_NUM_METHOD_FLOW": "ROE", "MUSCL_FLOW": "YES", "USE_VECTORIZATION": "YES",
        "NUM_METHOD_GRAD": "WEIGHTED_LEAST_SQUARES", "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
        "LINEAR_SOLVER": "FGMRES", "LINEAR_SOLVER_PREC": "ILU", "LINEAR_SOLVER_ERROR": 0.05,
        "CONV_FIELD": "REL_RMS_DENSITY", "CONV_RESIDUAL_MINVAL": -ORDERS, "ITER": 10 ** 6,
        "OUTPUT_FILES": "PARAVIEW", "OUTPUT_WRT_FREQ": 10 ** 6, "SCREEN_WRT_FREQ_INNER": 10 ** 6,
        "HISTORY_OUTPUT": ("ITER", "RMS_RES", "AERO_COEFF")}
    best = Measurement(math.inf, math.inf, 0)
    for name, method in methods(is_turbulent).items():
        put_options(folder / name / "flow.cfg", numerics | physics(wall, stream, is_turbulent) | method)
        tried = Command(["SU2_CFD", "flow.cfg"], folder / name, ENVIRONMENT).measure_within(min(best.seconds, 60))
        if tried is not None and tried.seconds < best.seconds:
            with (folder / name / "history.csv").open() as history:
                best = replace(tried, remark=f"{name}, {len(list(csv.reader(history))) - 1} iterations")
    return best
