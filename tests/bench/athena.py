"""Sets the benchmark's workloads up for Athena++, which is compiled for one problem at a time.

It is found on PATH as `athena-blast` (HLLC) and as `athena-orszag-tang` (HLLD). It writes no output.
"""
from pathlib import Path

from measure import Command, Measurement


def run(program: str, folder: Path, cells: list[int], boundary: str,
        blocks: dict[str, dict[str, object]]) -> Measurement:
    mesh: dict[str, object] = {}
    for axis, count in enumerate(cells, start=1):
        mesh |= {f"nx{axis}": count, f"x{axis}min": -0.5, f"x{axis}max": 0.5,
                 f"ix{axis}_bc": boundary, f"ox{axis}_bc": boundary}
    blocks = blocks | {"job": {"problem_id": "bench"}, "mesh": mesh}
    folder.mkdir(parents=True)
    (folder / "input").write_text("".join(f"<{name}>\n" + "".join(f"{key} = {value}\n" for key, value in block.items())
                                          for name, block in blocks.items()))
    return Command([program, "-i", "input"], folder).measure()


def blast(folder: Path) -> Measurement:
    return run("athena-blast", folder, [64, 64, 64], "reflecting", {
        "time": {"tlim": 0.15, "cfl_number": 0.3}, "hydro": {"gamma": 1.4},
        "problem": {"radius": 0.2, "pamb": 0.1, "prat": 10, "damb": 0.125, "drat": 8}})


def orszag_tang(folder: Path) -> Measurement:
    return run("athena-orszag-tang", folder, [256, 256, 1], "periodic",
               {"time": {"tlim": 0.5, "cfl_number": 0.4}, "hydro": {"gamma": 5 / 3}})
