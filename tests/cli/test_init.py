"""facet init writes a case that is valid as it stands, and loses nothing."""
import tomllib

import pytest

from support import ROOT, facet, run

AIRFOIL = ROOT / "cases" / "naca0012" / "naca0012.msh"
PHYSICS = [line.split()[0] for line in facet("list", "physics").stdout.splitlines() if line.startswith("  ")]


def square(folder, names):
    """A mesh of two triangles, whose bottom, right, top and left sides have these names."""
    sides = "".join(f"MARKER_TAG= {name}\nMARKER_ELEMS= 1\n3 {i} {(i + 1) % 4}\n" for i, name in enumerate(names))
    path = folder / "square.su2"
    path.write_text(f"NDIME= 2\nNELEM= 2\n5 0 1 2\n5 0 2 3\nNPOIN= 4\n0 0\n1 0\n1 1\n0 1\nNMARK= 4\n{sides}")
    return path


def init(folder, mesh, physics):
    done = facet("init", folder, "--mesh", mesh, "--physics", physics)
    assert done.returncode == 0, done.stderr
    return tomllib.loads((folder / "case.toml").read_text())


def types(case):
    return {name: condition["type"] for name, condition in case["boundary"].items()}


@pytest.mark.parametrize("physics", PHYSICS)
def test_the_case_is_valid_and_marks_what_to_fill_in(tmp_path, physics):
    names = ["wall", "outlet", "top", "inlet"]
    assert set(types(init(tmp_path / "case", square(tmp_path, names), physics))) == set(names)
    assert (tmp_path / "case" / "case.toml").read_text().count("# FILL IN") > 0
    done = facet("check", tmp_path / "case")
    assert done.returncode == 0, done.stderr


def test_types_are_guessed_from_names(tmp_path):
    case = init(tmp_path, square(tmp_path, ["Inlet_Wall", "OUT-1", "sym.plane", "inflow"]), "navier-stokes")
    assert types(case) == {"Inlet_Wall": "wall", "OUT-1": "outlet", "sym.plane": "symmetry", "inflow": "farfield"}


def test_an_opening_that_is_called_hot_or_cold_is_still_an_opening(tmp_path):
    mesh = square(tmp_path, ["hot_inlet", "coolant-outlet", "heater", "cold INLE2"])
    assert list(types(init(tmp_path / "flow", mesh, "navier-stokes")).values()) == [
        "farfield", "outlet", "wall", "farfield"]
    scalar = init(tmp_path / "scalar", mesh, "convection-diffusion")["boundary"]
    assert (scalar["hot_inlet"]["value"], scalar["cold INLE2"]["value"]) == (1, 0)


@pytest.mark.parametrize("lower, sides", [("lower", "wall"), ("no-slip", "farfield"), ("slip", "farfield")])
def test_the_sides_of_a_duct_are_walls_unless_it_has_one(tmp_path, lower, sides):
    case = init(tmp_path, square(tmp_path, [lower, "out", "upper", "in"]), "navier-stokes")
    assert (types(case)[lower], types(case)["upper"]) == ("slip-wall" if lower == "slip" else "wall", sides)


def test_a_curved_patch_is_not_taken_for_a_plane_of_symmetry(tmp_path):
    mesh = tmp_path / "mesh.msh"
    mesh.write_text(AIRFOIL.read_text().replace('"airfoil"', '"symmetry"'))
    assert types(init(tmp_path, mesh, "navier-stokes"))["symmetry"] == "slip-wall"
    assert facet("check", tmp_path).returncode == 0


def test_a_scalar_is_carried_from_inlet_to_outlet_and_not_through_the_walls(tmp_path):
    init(tmp_path, square(tmp_path, ["floor", "end", "outlet", "inlet"]), "convection-diffusion")
    flows = {name: totals["mass_flow"] for name, totals in run(tmp_path, tmp_path)["boundaries"].items()}
    assert flows == pytest.approx({"floor": 0, "end": 0, "outlet": 1, "inlet": -1})


@pytest.mark.parametrize("names, hint", [(["all"] * 4, "mesh.patches.left"),
                                         (["wall", "periodic_r", "top", "periodic_l"], "mesh.periodic")])
def test_a_setting_that_the_mesh_may_need_is_offered(tmp_path, names, hint):
    init(tmp_path, square(tmp_path, names), "heat")
    assert f"# {hint} = " in (tmp_path / "case.toml").read_text()


def test_types_are_guessed_from_places_if_names_say_nothing(tmp_path):
    mesh = tmp_path / "mesh.msh"
    mesh.write_text(AIRFOIL.read_text().replace('"airfoil"', '"a"').replace('"farfield"', '"b"'))
    assert types(init(tmp_path, mesh, "euler")) == {"a": "slip-wall", "b": "farfield"}


def test_the_case_runs_after_it_has_moved_with_its_mesh(tmp_path):
    (tmp_path / "old").mkdir()
    square(tmp_path / "old", ["wall", "outlet", "mirror", "hot"])
    assert facet("init", "a/b", "--mesh", "square.su2", "--physics", "heat", cwd=tmp_path / "old").returncode == 0
    moved = (tmp_path / "old").rename(tmp_path / "new")
    assert run(tmp_path, moved / "a" / "b")["fields.T.mean"] == pytest.approx(350)


def test_an_existing_case_is_kept(tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    done = facet("init", tmp_path, "--mesh", AIRFOIL, "--physics", "euler")
    assert done.returncode == 2 and "exists" in done.stderr and (tmp_path / "case.toml").read_text() == "mine"


@pytest.mark.parametrize("flags, cause", [(["--mesh", AIRFOIL], "--physics is missing"),
                                          (["--mesh", AIRFOIL, "--physics", "eular"], "euler"),
                                          (["--mesh", "absent.msh", "--physics", "heat"], "absent.msh")])
def test_bad_arguments_write_nothing(tmp_path, flags, cause):
    done = facet("init", tmp_path / "case", *flags)
    assert done.returncode == 2 and cause in done.stderr and not (tmp_path / "case").exists()
