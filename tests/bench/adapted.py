"""Times runs that adapt their mesh beside the uniform mesh of their finest spacing.

None has an exact solution. The uniform run's L1 error in density is taken as its distance from the run of twice the
spacing, as holds at first order. The adapted run's is at most that and its own distance from the uniform run.
"""
import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import Command

BLAST = """physics = "euler"
mesh.box.cells = [40, 40]
gas.gas_constant = 1
initial = { rho = 1, p = "0.01 + 10*exp(-(x^2 + y^2)/0.05^2)" }
boundary.default = { type = "slip-wall" }
time.end = 0.8
"""
SEDOV = """physics = "euler"
mesh.box.cells = [10, 10, 10]
gas.gas_constant = 1
initial = { rho = 1, p = "1e-4 + 0.4*0.85107*exp(-(x^2 + y^2 + z^2)/0.05^2)/(0.05*sqrt(pi))^3" }
boundary.default = { type = "symmetry" }
time.end = 0.3
"""


@dataclass(frozen=True)
class Adapted:
    case: str
    levels: int


WORKLOADS = {
    "adapted-blast": Adapted(BLAST, 3),
    "double-mach": Adapted((Path(__file__).parents[2] / "cases" / "double-mach" / "case.toml").read_text(), 3),
    "adapted-sedov": Adapted(SEDOV, 3),
}


def run(name: str, facet: Path, work: Path) -> None:
    folder, levels = work / name, WORKLOADS[name].levels
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "case.toml").write_text(WORKLOADS[name].case)

    def solve(out: str, *words: str) -> tuple[float, dict[str, Any]]:
        cost = Command([facet, "run", "case.toml", "--quiet", "--out", out, *words], folder).measure()
        return cost.cpu_seconds, json.loads((folder / out / "summary.json").read_text())

    beside = '--set=exact.rho={ from = "uniform/solution.vtu", field = "rho" }'
    uniform_seconds, uniform = solve("uniform", "--set=adapt.levels=0", f"--set=mesh.refine={levels}")
    seconds, adapted = solve("adapted", f"--set=adapt.levels={levels}")
    distance = solve("adapted", f"--set=adapt.levels={levels}", "--resume", beside)[1]["errors"]["rho"]["l1"]
    error = solve("coarse", "--set=adapt.levels=0", f"--set=mesh.refine={levels - 1}", beside)[1]["errors"]["rho"]["l1"]
    print(f"{name:19}{adapted['cells']:9}{adapted['steps']:7}{adapted['seconds']['total']:9.2f}{seconds:8.2f}   "
          f"{uniform_seconds / seconds:.1f}x the uniform {uniform['cells']} cells ({uniform_seconds:.1f} s), "
          f"with at most {1 + distance / error:.2f} times their error; adapting takes "
          f"{100 * adapted['seconds']['adapt'] / adapted['seconds']['total']:.0f} %", flush=True)
