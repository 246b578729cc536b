"""A mesh in any format solves as well as it reads."""
import pytest
from support import DATA, refusal, run

MESHES = DATA / "meshes"


def linear_case(mesh, field="1 + 2*x - 3*y + z/2"):
    return {"physics": "heat", "mesh": {"file": mesh}, "material": {"conductivity": 1},
            "boundary": {"default": {"type": "fixed", "value": field}}, "exact": {"T": field},
            "solver": {"tolerance": 1e-12}}


@pytest.mark.parametrize("name, ranks", [
    ("gmsh/block_22_gaps.msh", 1), ("gmsh/plate_41_order3_binary.msh", 1), ("su2/block_zones.su2", 3),
    ("openfoam/block_binary", 1), ("cgns/block_42_polyhedra_hdf5.cgns", 3), ("fluent/baffles.msh", 1),
    ("vtu/block_polyhedra_base64_zlib.vtu", 1), ("vtk/block_42.vtk", 1)])
def test_a_linear_field_is_exact(tmp_path, name, ranks):
    assert run(tmp_path, linear_case(MESHES / name), ranks=ranks)["errors.T.linf"] < 1e-9


@pytest.mark.parametrize("name, field", [("openfoam/channel", "1 + y"), ("openfoam/wedge", "1 + x"),
                                         ("openfoam/tube", "1 + x"), ("openfoam/sector", "1 + z"),
                                         ("fluent/refined.msh", "1 + x")])
def test_a_linear_field_with_the_symmetry_of_the_mesh_is_exact(tmp_path, name, field):
    assert run(tmp_path, linear_case(MESHES / name, field))["errors.T.linf"] < 1e-9


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_axis_of_a_wedge_needs_no_condition(tmp_path, ranks):
    # The value has no meaning on the axis, so the default must not reach it.
    case = linear_case(MESHES / "openfoam" / "wedge", "1 + x + 0*log(y)") | {"exact": {"T": "1 + x"}}
    assert run(tmp_path, case, ranks=ranks)["errors.T.linf"] < 1e-9


@pytest.mark.parametrize("physics", [{"physics": "heat", "material": {"conductivity": 1}},
                                     {"physics": "euler", "freestream": {"mach": 0.5}}])
def test_the_axis_is_not_among_the_missing_conditions(tmp_path, physics):
    message = refusal(tmp_path, physics | {"mesh": {"file": MESHES / "openfoam" / "wedge"}})
    _, _, missing = message.partition("no boundary condition is given for")
    assert missing and "axis" not in missing


def test_all_ranks_exit_with_one_message_on_a_cut_off_file(tmp_path):
    (tmp_path / "cut.msh").write_bytes((MESHES / "gmsh" / "block_41_binary.msh").read_bytes()[:-100])
    assert refusal(tmp_path, linear_case(tmp_path / "cut.msh"), ranks=3).count("cut.msh, byte") == 1
