"""The manual's commands work.

On the pages in WALKED, each `sh` block is run, after each `toml` block that starts with a path has been written there.
Any other command may need files that only the reader has, so it is checked against the program's help.
"""
import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import FACET, ROOT, facet

WALKED = ["first-case.md", "studies.md", "from-openfoam-and-su2.md"]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


@pytest.mark.parametrize("name", WALKED)
def test_a_reader_can_follow_the_page(tmp_path, name):
    for case in ("nafems-t4", "naca0012"):
        shutil.copytree(ROOT / "cases" / case, tmp_path / "cases" / case, ignore=shutil.ignore_patterns("results"))
    environment = os.environ | {"PATH": f"{Path(FACET).parent}:{os.environ['PATH']}"}
    blocks = re.findall(r"^```(sh|toml)\n(.*?)^```", (ROOT / "docs" / name).read_text(), re.M | re.S)
    assert any(language == "sh" for language, _ in blocks)
    for language, text in blocks:
        if language == "sh":
            done = subprocess.run(["sh", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, text + done.stdout + done.stderr
        elif path := re.match(r"# (\S+\.toml)\n", text):
            (tmp_path / path[1]).parent.mkdir(exist_ok=True)
            (tmp_path / path[1]).write_text(text)


@functools.cache
def help_of(command):
    done = facet(*command.split(), "--help")
    assert done.returncode == 0, f"facet {command} is not a command"
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_flags_exist(page):
    for command, rest in re.findall(r"(?:^ *|`)facet (mesh [a-z]+|[a-z]+)([^`#\n]*)", page.read_text(), re.M):
        assert set(re.findall(r"--[a-z]+", rest)) <= set(re.findall(r"--[a-z]+", help_of(command))) | {"--help"}, rest


def test_every_header_is_listed_or_a_detail_and_the_tutorial_uses_no_others():
    table = re.findall(r"^\| `([a-z/]+/)` \| (.*) \|$", (ROOT / "docs" / "library.md").read_text(), re.M)
    public = {f"facet/{folder}{name}" for folder, names in table for name in re.findall(r"\w+\.hpp", names)}
    headers = {str(path).partition("/include/")[2] for path in ROOT.glob("lib*/include/**/*.hpp")}
    assert public == {header for header in headers if "/detail/" not in header}
    used = set(re.findall(r'#include "(.*)"', (ROOT / "docs" / "library" / "shallow_water.cpp").read_text()))
    assert used and used <= public
