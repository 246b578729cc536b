"""No work is lost: to a stop, a signal, a kill, a full disk or a second run."""
import os
import resource
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from cli.samples import CHANNEL, PLATE, SLAB, WARMING
from support import DATA, FACET, facet, overrides, read_vtk, run, write_case

WAVY = {"material.source": "9*sin(7*t + x)", "output.interval": 0.3, "output.average_from": 0.45}
SLOW = {"solver.method": "deferred-correction", "solver.relaxation": 0.3}
TURBULENT = {"gas.turbulence": "spalart-allmaras", "freestream.reynolds": 1e5, "solver.tolerance": 1e-13}
ENDLESS = {"time.end": 1e6}

# The case, its settings, the setting that stops it with its values for the whole and the half, and the exit status.
HALVES = {
    "heat in time": (WARMING, WAVY, "time.end", 1.8, 0.9, 0),
    "steady heat": (SLAB, SLOW, "solver.max_iterations", 20, 10, 3),
    "explicit euler": (CHANNEL, {"output.interval": 1e-3, "output.average_from": 5e-4}, "time.end", 2e-3, 1e-3, 0),
    "lu-sgs": (CHANNEL, {"solver.method": "lu-sgs"}, "solver.max_iterations", 20, 10, 3),
    "steady rans": (PLATE, TURBULENT, "solver.max_iterations", 8, 4, 3),
    "steady sst": (PLATE, TURBULENT | {"gas.turbulence": "k-omega-sst", "gas.wall_functions": True},
                   "solver.max_iterations", 8, 4, 3),
    "dual time": (PLATE, {"time.scheme": "bdf2", "time.step": 5e-4, "output.interval": 5e-3}, "time.end", 1e-2, 5e-3,
                  0),
}


def files(out):
    return {path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def answers(result):
    return {name: value for name, value in result.summary.items() if name != "seconds"}


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.002)


@contextmanager
def running(folder, settings, *flags):
    """A run of WARMING that has taken a few steps."""
    history = folder / "results" / "history.csv"
    marked = overrides(settings | {"probes.R": [0, 0]})  # Tells its history from an earlier one.
    command = [FACET, "run", write_case(folder, WARMING), "--quiet", *marked, *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: history.exists() and history.read_text().partition("R.T")[2].count("\n") > 3, process)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", HALVES)
def test_two_halves_equal_the_whole_bit_for_bit(tmp_path, name, ranks):
    case, settings, stop, whole, half, status = HALVES[name]
    straight = run(tmp_path / "straight", case, settings | {stop: whole}, ranks, status=status)
    run(tmp_path, case, settings | {stop: half}, ranks, status=status)
    resumed = run(tmp_path, case, settings | {stop: whole}, ranks, ["--resume"], status)
    assert answers(resumed) == answers(straight)
    assert resumed.csv("boundary.csv") == straight.csv("boundary.csv")
    assert resumed.csv("history.csv")["P.T"] == straight.csv("history.csv")["P.T"]
    assert files(resumed.out).keys() == files(straight.out).keys()


def test_a_run_resumes_on_another_number_of_ranks(tmp_path):
    straight = run(tmp_path / "straight", WARMING, WAVY | {"time.end": 1.8})
    run(tmp_path, WARMING, WAVY | {"time.end": 0.9}, 3)
    resumed = run(tmp_path, WARMING, WAVY | {"time.end": 1.8}, 2, ["--resume"])
    cells, faces = read_vtk(straight.out / "solution.vtu"), straight.csv("boundary.csv")
    for name in ("T", "T_mean"):
        assert read_vtk(resumed.out / "solution.pvtu")[name] == pytest.approx(cells[name])
    assert resumed.csv("boundary.csv")["heat_flux_mean"] == pytest.approx(faces["heat_flux_mean"])


def test_a_steady_flow_resumes_on_other_ranks_and_then_stays_steady_in_time(tmp_path):
    case = write_case(tmp_path, PLATE)
    roe = {"numerics.flux": "roe"}  # At low Mach numbers, the default flux damps sound less in time than when steady.
    straight = run(tmp_path / "straight", case, roe)
    run(tmp_path, case, roe | {"solver.max_iterations": 4}, status=3)
    drag = pytest.approx(straight["boundaries.ymin.cd"], rel=1e-7)
    assert run(tmp_path, case, roe, ranks=2, flags=["--resume"])["boundaries.ymin.cd"] == drag
    in_time = run(tmp_path, case, roe | {"time": {"scheme": "bdf2", "step": 1e-4, "end": 2e-4}},
                  flags=["--resume"])
    assert in_time["steps"] == 2 and in_time["boundaries.ymin.cd"] == drag


def test_a_steady_run_continues_in_time(tmp_path):
    iterations = len(run(tmp_path, SLAB).csv("history.csv")["residual"])
    in_time = {"time": {"end": 0.003, "step": 0.001}, "material.density": 1, "material.specific_heat": 1}
    resumed = run(tmp_path, SLAB, in_time, flags=["--resume"])
    history = resumed.csv("history.csv")
    assert history["P.T"][iterations - 1:] == pytest.approx([1.6] * 4) and history["step"][iterations:] == [1, 2, 3]


def test_a_converged_run_resumed_with_other_values_is_solved_again(tmp_path):
    run(tmp_path, SLAB)
    assert run(tmp_path, SLAB, {"boundary.xmax.value": 5}, flags=["--resume"])["probes.P.T"] == pytest.approx(2.2)


@pytest.mark.parametrize("ranks", ["1", "2"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_checkpoint_to_resume(tmp_path, stop, ranks):
    with running(tmp_path, ENDLESS, "-j", ranks) as process:
        process.send_signal(stop)
        assert process.wait(300) == 128 + stop
        assert process.stderr.read().startswith(f"interrupted by {stop.name}")
    assert '"status": "interrupted"' in (tmp_path / "results" / "summary.json").read_text()
    assert_resumes(tmp_path)


def descendants(pid):
    children = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # The process has ended.
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                children.append(int(stat.parent.name))
    return children + [each for child in children for each in descendants(child)]


@pytest.mark.parametrize("stop, to_all", [(signal.SIGTERM, True), (signal.SIGUSR1, False)])
def test_the_signals_of_a_scheduler_leave_a_checkpoint(tmp_path, stop, to_all):
    with running(tmp_path, ENDLESS, "-j", "2") as process:
        for pid in [process.pid, *(descendants(process.pid) if to_all else [])]:
            os.kill(pid, stop)
        assert process.wait(300) > 128
    assert '"status": "interrupted"' in (tmp_path / "results" / "summary.json").read_text()
    assert_resumes(tmp_path)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_run_stops_when_its_time_is_up(tmp_path, ranks):
    result = run(tmp_path, WARMING, ENDLESS | {"solver.max_seconds": 1e-3}, ranks, status=3)
    assert result["status"] == "interrupted" and result["steps"] == 1
    assert_resumes(tmp_path)


def test_a_serial_run_starts_in_a_shell_of_srun(tmp_path):
    step = {"SLURM_JOBID": "1", "SLURM_JOB_ID": "1", "SLURM_STEP_ID": "0", "SLURM_NODELIST": "localhost"}
    assert facet("run", write_case(tmp_path, SLAB), env=os.environ | step).returncode == 0


def assert_resumes(folder):
    """The run goes on to the exact solution, with each step once in its history."""
    steps = (folder / "results" / "history.csv").read_text().count("\n") + 2
    resumed = run(folder, WARMING, {"time.end": steps / 10}, flags=["--resume"])
    assert resumed.csv("history.csv")["step"] == list(range(1, steps + 1))
    assert resumed["probes.P.T"] == pytest.approx(0.3 + steps / 5)


def test_a_kill_during_a_write_leaves_the_previous_checkpoint(tmp_path):
    draft = tmp_path / "results" / "checkpoint.h5.partial"
    with running(tmp_path, ENDLESS | {"output.checkpoint": 0}) as process:
        def is_frozen_in_a_write():
            process.send_signal(signal.SIGSTOP)
            time.sleep(0.01)
            return draft.exists() or process.send_signal(signal.SIGCONT)
        wait_for(is_frozen_in_a_write, process)
    assert_resumes(tmp_path)


def test_a_new_run_keeps_the_earlier_checkpoint_and_has_the_folder_to_itself(tmp_path):
    checkpoint = run(tmp_path, WARMING).out / "checkpoint.h5"
    before = checkpoint.read_bytes()
    with running(tmp_path, ENDLESS | {"initial.T": 7}):
        assert "another run is writing" in run(tmp_path, WARMING, status=2).stderr
    assert checkpoint.read_bytes() == before
    history = run(tmp_path, WARMING, {"time.end": 1.2}, flags=["--resume"]).csv("history.csv")
    assert history["P.T"] == pytest.approx([0.3 + step / 5 for step in range(1, 13)])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_full_disk_is_reported_and_leaves_the_results_whole(tmp_path, ranks):
    out = run(tmp_path, SLAB).out
    before = files(out)
    (out / "checkpoint.h5.partial").symlink_to("/dev/full")
    message = run(tmp_path, SLAB, {"boundary.xmax.value": 5}, ranks, status=1).stderr
    assert "the disk is full" in message and message.count("\n") == 1 and files(out) == before


@pytest.mark.parametrize("share", [0.01, 0.99, 2])
def test_a_write_that_fails_half_way_leaves_the_results_whole(tmp_path, share):
    out = run(tmp_path, SLAB).out
    before = files(out)
    limit = int(share * (out / "checkpoint.h5").stat().st_size)
    done = facet("run", tmp_path, "--set", "mesh.refine=3",
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.returncode == 1 and "File too large" in done.stderr and files(out) == before


def test_a_checkpoint_that_does_not_fit_is_refused(tmp_path):
    def message(settings=None):
        return run(tmp_path, WARMING, settings, flags=["--resume"], status=2).stderr

    assert "no checkpoint" in message() and not (tmp_path / "results").exists()
    checkpoint = run(tmp_path, WARMING).out / "checkpoint.h5"
    assert "another mesh" in message({"mesh.box.cells": [5, 5]}) and "another mesh" in message({"mesh.box.seed": 2})
    assert "after time.end" in message({"time.end": 0.5})
    whole = checkpoint.read_bytes()
    value = whole.index(read_vtk(checkpoint.parent / "solution.vtu")["T"].tobytes())
    for damaged in (b"", whole[:len(whole) // 2], whole[:value] + bytes([whole[value] ^ 1]) + whole[value + 1:]):
        checkpoint.write_bytes(damaged)
        assert "damaged" in message()


def test_a_case_and_checkpoint_of_version_1_still_resume(tmp_path):
    (tmp_path / "results").mkdir()
    shutil.copy(DATA / "version-1" / "checkpoint.h5", tmp_path / "results")
    resumed = run(tmp_path, DATA / "version-1" / "case.toml", {"time.end": 1, "initial.T": 0}, flags=["--resume"])
    assert resumed["steps"] == 10 and resumed.csv("history.csv")["step"][0] == 6
    assert resumed["errors.T.linf"] < 1e-8 and resumed["probes.P.T_mean"] == pytest.approx(1.5)


@pytest.fixture(scope="module")
def from_slab(tmp_path_factory):
    """Starts from a result on the unit square, in cells a thousand times as long as they are high."""
    out = run(tmp_path_factory.mktemp("slab"), SLAB, {"mesh.box": {"cells": [8, 40], "grading": [1, 1000]}}).out
    return {"initial.T": {"from": out / "solution.vtu", "field": "T"}, "time.end": 0.1, "probes": {}}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("box, share", [({"cells": [4, 4], "max": [2, 1]}, 50),
                                        ({"cells": [4, 4], "max": [99, 99]}, 100)])
def test_a_start_from_a_mesh_that_falls_short_is_warned_of(tmp_path, from_slab, box, share, ranks):
    warning, = run(tmp_path, WARMING, from_slab | {"mesh.box": box}, ranks)["warnings"]
    corner = ", ".join(f"{7 / 8 * length:g}" for length in box["max"])
    assert f"initial.T: {share} % of the points, such as ({corner}, 0), are outside" in warning
    assert "spans (0, 0, 0) to (1, 1, 0)" in warning


@pytest.mark.parametrize("mesh", [{"box": {"cells": [30, 60], "grading": [1, 5000]}}, {"box": {"cells": [3, 3, 3]}},
                                  {"box": {"cells": [3, 3]}, "periodic": [["ymin", "ymax"]]}])
def test_a_finer_extruded_or_periodic_mesh_is_covered(tmp_path, from_slab, mesh):
    assert run(tmp_path, WARMING, from_slab | {"mesh": mesh}, 2)["warnings"] == []
