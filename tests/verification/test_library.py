"""The library's tutorial solves the dam break, whether Facet is built beside it, installed, or fetched."""
import math
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import FACET, ROOT, read_vtk

BUILD = Path(FACET).parents[1]
GRAVITY, DEEP, SHALLOW, END = 9.81, 2, 1, 1.5


def call(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=3600, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def exact_depth(x):
    """Stoker (1957): a rarefaction and a bore, with one depth and one velocity between them."""
    celerity = math.sqrt(GRAVITY * DEEP)
    depth = np.linspace(SHALLOW, DEEP, 10001)
    after_fan = 2 * (celerity - np.sqrt(GRAVITY * depth))
    after_bore = (depth - SHALLOW) * np.sqrt(GRAVITY * (depth + SHALLOW) / (2 * depth * SHALLOW))
    middle, velocity = (np.interp(0, after_bore - after_fan, values) for values in (depth, after_fan))
    fan = np.clip((2 * celerity - x / END)**2 / (9 * GRAVITY), middle, DEEP)
    return np.where(x / END < middle * velocity / (middle - SHALLOW), fan, SHALLOW)


def dam_break(program, folder, ranks=1):
    launcher = ["mpirun", "-n", ranks, "--allow-run-as-root", "--oversubscribe", "--mca", "mpi_yield_when_idle", 1]
    printed = call(*launcher * (ranks > 1), program, cwd=folder)
    before, after = (float(line.split()[-1]) for line in printed.splitlines())
    assert after == pytest.approx(before, rel=1e-13)
    cells = read_vtk(folder / ("dam_break.pvtu" if ranks > 1 else "dam_break.vtu"))
    # Less than the error of moving the whole drop in depth by one of the 200 divisions.
    assert np.abs(cells["depth"] - exact_depth(cells["x"])).mean() < (DEEP - SHALLOW) / 200
    return cells["depth"]


def test_the_dam_break_is_stokers_on_one_rank_and_on_three(tmp_path):
    alone, shared = (dam_break(BUILD / "bin" / "shallow_water", tmp_path, ranks) for ranks in (1, 3))
    assert shared == pytest.approx(alone, abs=1e-9)


def build_tutorial(folder, *definitions):
    call("cmake", "-S", ROOT / "docs" / "library", "-B", folder, "-G", "Ninja",
         "-DCMAKE_BUILD_TYPE=Release", *definitions)
    call("cmake", "--build", folder, "-j", len(os.sched_getaffinity(0)))
    return folder / "shallow_water"


@pytest.mark.long
def test_another_project_finds_an_installation_that_has_moved(tmp_path):
    call("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "second")
    dam_break(build_tutorial(tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}"), tmp_path)


@pytest.mark.long
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_another_project_fetches_the_last_commit(tmp_path):
    commit = call("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    program = build_tutorial(tmp_path / "build", f"-DFACET_REPOSITORY={ROOT.as_uri()}", f"-DFACET_TAG={commit}")
    dam_break(program, tmp_path)
