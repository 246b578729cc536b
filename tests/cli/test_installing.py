"""What is installed or packaged works away from the checkout."""
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from support import FACET

BUILD = Path(FACET).parents[1]


def call(*command):
    return subprocess.run([*map(str, command)], stdout=subprocess.PIPE, text=True, timeout=900, check=True).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    call("cmake", "--install", BUILD, "--prefix", folder, "--component", "program")
    return folder


def assert_runs_a_shipped_case(prefix, folder, ranks):
    case = shutil.copytree(prefix / "share" / "facet" / "cases" / "nafems-t4", folder / "case")
    assert f"{ranks} rank" in call(prefix / "bin" / "facet", "run", case, "-j", ranks)
    summary = json.loads((case / "results" / "summary.json").read_text())
    assert summary["probes"]["E"]["T"] == pytest.approx(18.25, abs=0.05)  # NAFEMS T4


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.long)])
def test_the_installed_program_runs_a_shipped_case(prefix, tmp_path, ranks):
    assert_runs_a_shipped_case(prefix, tmp_path, ranks)


@pytest.mark.parametrize("typed, offered", [("st", "study"), ("run case --res", "--resume"), ("mesh c", "convert"),
                                            ("mesh info a --j", "--json"), ("init --physics eu", "euler"),
                                            ("run case --set freestream.ma", "freestream.mach="),
                                            ("study --vary material.co", "material.conductivity=")])
def test_the_shell_completes_commands_flags_and_settings(prefix, typed, offered):
    script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _facet; echo "${COMPREPLY[@]}"'
    completion = prefix / "share" / "bash-completion" / "completions" / "facet"
    assert call("bash", "-c", script, "-", completion, FACET, *typed.split()).split() == [offered]


@pytest.mark.long
@pytest.mark.skipif(not (shutil.which("dpkg-shlibdeps") and shutil.which("file")), reason="needs dpkg-dev and file")
def test_the_debian_package_names_its_dependencies_and_runs_a_shipped_case(tmp_path):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,), (library,) = tmp_path.glob("facet_*.deb"), tmp_path.glob("libfacet-dev_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("openmpi-bin", "libpetsc", "libvtk", "libmuparser"))
    assert "-dev" not in depends
    assert "FacetConfig.cmake" in call("dpkg-deb", "--contents", library)
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    assert_runs_a_shipped_case(tmp_path / "root" / "usr", tmp_path, 2)
