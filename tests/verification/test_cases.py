"""Every shipped case reaches the result that its expected.toml states; cases/README.md gives the format."""
import tomllib

import pytest

from support import ROOT, run

CASES = {path.parent.name: path.parent for path in sorted(ROOT.glob("cases/*/case.toml"))}


def expected(name):
    return tomllib.loads((CASES[name] / "expected.toml").read_text())


def check(folder, name, form, ranks=1):
    result = run(folder, CASES[name], form.get("set"), ranks, status=form.get("status", 0), timeout=7200)
    assert f" {ranks} rank" in result.stdout
    assert form["expect"], "a case must expect something"
    for entry, (low, high) in form["expect"].items():
        assert low <= result[entry] <= high, entry


@pytest.mark.parametrize("name", CASES)
def test_case_gives_its_expected_result(tmp_path, name):
    full = expected(name)
    assert full["source"]
    check(tmp_path, name, full.get("short", full))


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in CASES if "short" in expected(name)])
def test_full_case_gives_its_expected_result(tmp_path, name):
    check(tmp_path, name, expected(name))


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_case_gives_its_expected_result_under_the_launcher(tmp_path, name):
    full = expected(name)
    check(tmp_path, name, full.get("short", full), ranks=2)
