"""A case or table gives the same result however an editor or a spreadsheet saved it."""
import os

import pytest

from cli.samples import SLAB, WARMING
from support import facet, run, write_case

NAME = '"côté chaud.1"'
ACCENTED = f'mesh.patches.{NAME} = "x > 0.999"\n' + SLAB.replace("xmax", NAME)


@pytest.mark.parametrize("encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"),
                                                ("utf-32", "\n"), ("cp1252", "\r\n"), ("utf-8", "\r")])
def test_any_encoding_of_a_case_in_any_folder(tmp_path, encoding, line_end):
    result = run(tmp_path / "Études de cas", ACCENTED.replace("\n", line_end).encode(encoding))
    assert result.summary["boundaries"]["côté chaud.1"]["heat_flow"] == pytest.approx(-6)
    assert ("Windows-1252" in result.stderr) == (encoding == "cp1252")


def test_no_break_spaces_are_spaces_except_in_a_name(tmp_path):
    case = SLAB.replace(" = ", "\u00a0=\u00a0").replace("probes.P", "# It's here.\nprobes.'P\u00a01'")
    assert run(tmp_path, case)["probes.P\u00a01.T"] == pytest.approx(1.6)


def test_a_fraction_is_true_in_a_condition(tmp_path):
    result = run(tmp_path, SLAB, {"boundary.xmax.value": "1 + (0.5 && 1) + (0.5 || 0)"})
    assert result["probes.P.T"] == pytest.approx(1.6)


def test_choices_ignore_letter_case_and_numbers_their_type(tmp_path):
    case = SLAB.replace("heat", "Heat").replace("fixed", "FIXED").replace("[6, 5]", "[6.0, 5]")
    assert run(tmp_path, case.replace("0.2", '"1/5"'))["probes.P.T"] == pytest.approx(1.6)


def test_a_name_with_dots_and_spaces_can_be_set(tmp_path):
    result = run(tmp_path, ACCENTED, {"boundary.côté chaud.1.value": 5})
    assert result["probes.P.T"] == pytest.approx(2.2)


def test_a_spreadsheets_table_in_time_and_space_at_a_windows_path(tmp_path):
    rows = ["Température de paroi", "", "t (s);x (m);T (°C)", "0;0;0", "0;1;1", ";;", "1,5;0;3", "1,5;1;4", ""]
    (tmp_path / "mes données").mkdir()
    (tmp_path / "mes données" / "paroi.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    result = run(tmp_path, WARMING, {"boundary.default.value": {"table": "mes données\\paroi.csv"}})
    assert result["probes.P.T"] == pytest.approx(2.3)


def test_units_in_a_header_with_spaces_are_not_columns(tmp_path):
    (tmp_path / "wall.txt").write_text("# t (s)  x [m]  T (K)\n0 0 0\n0 1 1\n1.5 0 3\n1.5 1 4\n")
    result = run(tmp_path, WARMING, {"boundary.default.value": {"table": "wall.txt"}})
    assert result["probes.P.T"] == pytest.approx(2.3)


def test_the_locale_does_not_matter(tmp_path):
    done = facet("run", write_case(tmp_path, SLAB), env=os.environ | {"LC_ALL": "de_DE.UTF-8", "LANG": "de_DE.UTF-8"})
    assert done.returncode == 0 and "probes.P: T 1.6" in done.stdout
