"""The command line: help, lists, checks, ranks and progress."""
import os
import pty
import re
import subprocess
import tomllib

import pytest

from cli.samples import SLAB, WARMING
from support import FACET, ROOT, facet, run, write_case


@pytest.mark.parametrize("words, text", [
    (["--help"], "check"), (["--version"], "facet 0."), (["run", "--help"], "--resume"), (["help", "list"], "TOPIC"),
    (["list"], "heat"), (["list", "physics"], "convection-diffusion"), (["list", "boundary", "types"], "convective"),
    (["list", "settings"], "solver.tolerance"), (["list", "mesh.box"], "prism")])
def test_help_and_lists_answer(words, text):
    done = facet(*words)
    assert done.returncode == 0 and text in done.stdout


@pytest.mark.parametrize("words, text", [
    ([], "Usage"), (["rnu"], 'did you mean "run"'), (["run"], "missing"), (["run", "a", "b"], "unexpected"),
    (["run", "a", "--resum"], 'did you mean "--resume"'), (["run", "a", "-j", "0"], "from 1 to"),
    (["run", "a", "--out"], "--out"), (["run", "nowhere"], "nowhere: cannot be read"), (["list", "fluxs"], "fluxes")])
def test_a_bad_command_line_is_refused(words, text):
    done = facet(*words)
    assert done.returncode == 2 and text in done.stderr


def test_the_settings_page_is_what_the_program_declares():
    page = (ROOT / "docs" / "settings.md").read_text()
    assert facet("list", "--markdown").stdout == page, "run: build/bin/facet list --markdown > docs/settings.md"


def test_check_prints_the_values_in_force_and_writes_nothing(tmp_path):
    done = facet("check", write_case(tmp_path, SLAB), "--set", "material.conductivity=7")
    in_force = tomllib.loads(done.stdout)
    assert in_force["material"]["conductivity"] == 7 and in_force["solver"]["tolerance"] == 1e-10
    assert "mesh.cells = 60" in done.stdout and os.listdir(tmp_path) == ["case.toml"]


def test_results_go_beside_a_case_that_is_given_as_a_folder(tmp_path):
    write_case(tmp_path, SLAB)
    done = facet("run", tmp_path, "--quiet")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert (tmp_path / "results" / "summary.json").exists()


def test_a_pipe_gets_plain_lines_with_the_number_of_ranks(tmp_path):
    output = run(tmp_path, WARMING, ranks=2).stdout
    assert output.count("2 ranks") == 1 and "step 10 " in output and not re.search("[\r\033]", output)


@pytest.mark.parametrize("ranks", ["1", "2"])
def test_a_terminal_gets_a_line_that_is_redrawn(tmp_path, ranks):
    screen, terminal = pty.openpty()
    subprocess.run([FACET, "run", write_case(tmp_path, WARMING), "-j", ranks], stdout=terminal, check=True, timeout=300)
    assert b"\rstep 1 " in os.read(screen, 65536)


def test_the_users_own_launcher_works(tmp_path):
    launcher = ["mpirun", "-n", "2", "--allow-run-as-root", "--oversubscribe", "--mca", "mpi_yield_when_idle", "1"]
    done = subprocess.run([*launcher, FACET, "run", write_case(tmp_path, SLAB)], capture_output=True, timeout=300)
    assert done.returncode == 0 and done.stdout.count(b"2 ranks") == 1


@pytest.mark.parametrize("flags", [[], ["-j", "2"]])
def test_a_launcher_of_another_mpi_is_refused(tmp_path, flags):
    done = facet("run", write_case(tmp_path, SLAB), *flags, env=os.environ | {"PMI_SIZE": "2", "PMI_RANK": "0"})
    assert done.returncode == 2 and "another MPI" in done.stderr and not (tmp_path / "results").exists()


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_run_that_did_not_converge_says_so_and_writes_its_results(tmp_path, ranks):
    result = run(tmp_path, SLAB, {"solver.method": "deferred-correction", "solver.max_iterations": 2}, ranks, status=3)
    assert (result["status"], result["iterations"]) == ("not-converged", 2)
    assert result.stderr.startswith("not converged") and result.stderr.count("\n") == 1
