"""Times Facet's workloads as whole processes, each beside its peer if that is on PATH.

    ./dev bench [WORKLOAD]...

Meshes and results stay in build/bench. The workload `kernels` times the parts of a step, and the machine's limits.
`cold-starts` counts the iterations of many small steady flows. `motorbike`, `turbulent-million` and `conduction-10m`
take minutes and gigabytes, and run only when they are named.
"""
import json
import math
import shutil
import subprocess
import sys

import adapted
from measure import Command
from openfoam_flows import EXAMPLES
from workloads import PYTHON_WITH_NUMPY, ROOT, WORK, WORKLOADS, Workload

FACET = ROOT / "build" / "bin" / "facet"
NOT_CONVERGED = 3


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value)


def run(name: str, workload: Workload) -> None:
    if workload.needs_examples and not (EXAMPLES.exists() and shutil.which("blockMesh")):
        print(f"{name:19}needs the packages openfoam and openfoam-examples for its mesh", flush=True)
        return
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    case = ROOT / "cases" / workload.case
    if "\n" in workload.case:
        case = folder / "case.toml"
        case.write_text(workload.case)
    settings = workload.settings | ({"mesh.file": str(workload.mesh())} if workload.mesh else {})
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={toml(value)}")]
    arguments = ["run", case, "--out", "results", "--quiet", "-j", workload.ranks, *flags]
    ours = Command([FACET, *arguments], folder, status=NOT_CONVERGED if workload.is_cut_short else 0).measure()
    summary = json.loads((folder / "results" / "summary.json").read_text())
    cost = 1e9 * summary["seconds"]["solve"] / (summary["cells"] * max(1, summary["iterations"]))
    line = (f"{name:19}{summary['cells']:9}{summary['iterations']:7}{ours.seconds:9.2f}{ours.cpu_seconds:8.2f}"
            f"{summary['seconds']['setup']:8.2f}{cost:14.0f}{ours.megabytes:7.0f}")
    others = {peer: work(folder / peer) for peer, work in workload.peers.items() if shutil.which(peer)}
    if workload.scalar_twin:
        line += f"   {cost / summary['velocities']:.0f} ns a velocity"
        others["facet_scalar"] = Command([FACET.with_name("facet_scalar"), *arguments], folder).measure()
    for other, theirs in others.items():
        if math.isinf(theirs.seconds):
            line += f"   {other} did not converge in time"
            continue
        figures = filter(None, [f"{theirs.seconds:.2f} s", f"{theirs.megabytes:.0f} MB", theirs.remark])
        line += f"   {theirs.seconds / ours.seconds:.1f}x {other} ({', '.join(figures)})"
    errors = [f"{name} has an L2 error of {error['l2']:.1e}" for name, error in summary.get("errors", {}).items()]
    print("; ".join([line, *([workload.remark(summary)] if workload.remark else errors)]), flush=True)


def main(names: list[str]) -> None:
    known = [*WORKLOADS, *adapted.WORKLOADS, "kernels", "cold-starts"]
    if set(names) - set(known):
        sys.exit(f"{__doc__}\nWorkloads: {', '.join(known)}")
    WORK.mkdir(parents=True, exist_ok=True)
    if names != ["cold-starts"]:
        print(f"{'workload':19}{'cells':>9}{'steps':>7}{'seconds':>9}{'CPU':>8}{'set-up':>8}"
              f"{'ns/cell/step':>14}{'MB':>7}   speed beside the peer", flush=True)
    for name in names or [name for name in known if name not in WORKLOADS or not WORKLOADS[name].is_long]:
        if name == "kernels":
            subprocess.run([FACET.with_name("bench_kernels")], check=True)
        elif name == "cold-starts":
            subprocess.run([PYTHON_WITH_NUMPY, "-B", ROOT / "tests" / "bench" / "cold_starts.py"], check=True)
        elif name in adapted.WORKLOADS:
            adapted.run(name, FACET, WORK)
        else:
            run(name, WORKLOADS[name])


if __name__ == "__main__":
    main(sys.argv[1:])
