"""`facet mesh info` and `facet mesh convert`."""
import gzip
import json
import math
import resource
import shutil

import pytest
from support import DATA, facet

MESHES = DATA / "meshes"
BLOCK = MESHES / "gmsh" / "block_41.msh"


def info(path):
    done = facet("mesh", "info", path, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def refusal(*arguments):
    done = facet("mesh", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    return done.stderr


def test_info_gives_size_patches_and_regions():
    found = info(BLOCK)
    assert (found["dimension"], found["cells"], found["volume"]) == (3, 10, pytest.approx(3))
    assert found["bounds"] == {"min": [0, 0, 0], "max": [3, 1, 1]}
    assert found["patches"] == {"inlet": 1, "outlet": 1, "walls": 15}
    assert found["regions"] == {"near": 1, "far": 9}


def test_info_gives_a_thin_mesh_as_stored_and_says_how_it_is_solved():
    found = info(MESHES / "openfoam" / "channel")
    assert (found["dimension"], found["volume"]) == (3, pytest.approx(0.2))
    assert found["patches"] == {"left": 2, "right": 2, "walls": 6, "sides": 12}
    assert found["solving"] == {"dimension": 2, "axisymmetric": False, "patches": ["walls"]}
    assert "x and y are the file's x and z" in facet("mesh", "info", MESHES / "openfoam" / "channel").stdout


def test_info_finds_the_worst_cells(tmp_path):
    """A unit square, a parallelogram sheared by 45 degrees on top of it, and apart from them a 10 x 1 rectangle."""
    points = "0 0\n1 0\n1 1\n0 1\n2 2\n1 2\n5 0\n15 0\n15 1\n5 1\n"
    (tmp_path / "mesh").write_text(f"NDIME= 2\nNELEM= 3\n9 0 1 2 3\n9 3 2 4 5\n9 6 7 8 9\nNPOIN= 10\n{points}")
    quality = info(tmp_path / "mesh")["quality"]
    assert quality["non_orthogonality"]["max"] == pytest.approx(math.degrees(math.atan(0.5)))
    assert quality["skewness"]["max"] == pytest.approx(0.25 / math.hypot(0.5, 1))
    assert quality["aspect_ratio"]["max"] == pytest.approx(10)
    assert quality["aspect_ratio"]["worst"] == pytest.approx([10, 0.5])


@pytest.mark.parametrize("name", ["gmsh/block_41_binary.msh", "su2/plate.su2", "fluent/block_binary.cas",
                                  "cgns/block_31_zones.cgns", "cgns/block_42_polyhedra_hdf5.cgns",
                                  "vtu/block_raw_lzma.vtu", "vtk/block_51_binary.vtk"])
def test_a_gzipped_file_of_any_name_is_recognised_and_a_cut_off_one_refused(tmp_path, name):
    packed = gzip.compress((MESHES / name).read_bytes())
    (tmp_path / "mesh.dat").write_bytes(packed)
    assert info(tmp_path / "mesh.dat") == info(MESHES / name)
    (tmp_path / "mesh.dat").write_bytes(packed[:-20])
    assert "cut off" in refusal("info", tmp_path / "mesh.dat")


@pytest.mark.parametrize("name", ["gmsh/plate_40.msh", "su2/block_zones.su2", "fluent/block.msh", "vtk/block_42.vtk",
                                  "vtu/block_base64.vtu"])
@pytest.mark.parametrize("encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_file_saved_by_any_editor_reads_the_same(tmp_path, name, encoding, line_end):
    (tmp_path / "mesh").write_bytes((MESHES / name).read_text().replace("\n", line_end).rstrip().encode(encoding))
    assert info(tmp_path / "mesh") == info(MESHES / name)


def test_a_gzipped_native_mesh_is_named_as_such(tmp_path):
    (tmp_path / "mesh.gz").write_bytes(gzip.compress((DATA / "sector-v1.h5").read_bytes()))
    assert "unpack it" in refusal("info", tmp_path / "mesh.gz")


def test_an_openfoam_mesh_is_found_from_any_part_of_its_case(tmp_path):
    folder = tmp_path / "constant" / "polyMesh"
    folder.mkdir(parents=True)
    for part in (MESHES / "openfoam" / "block_binary").iterdir():
        (folder / (part.name + ".gz")).write_bytes(gzip.compress(part.read_bytes()))
    (tmp_path / "case.foam").touch()
    moved = tmp_path / "0.5" / "polyMesh"
    moved.mkdir(parents=True)
    shutil.copy(folder / "points.gz", moved)
    for path in [tmp_path, tmp_path / "case.foam", folder.parent, folder, folder / "owner.gz", moved.parent]:
        assert info(path)["regions"] == {"near": 1, "far": 9}
    assert "not the case's newest mesh" in facet("mesh", "info", tmp_path).stdout
    assert "newest" not in facet("mesh", "info", moved.parent).stdout.replace(str(tmp_path), "")


def test_a_plane_mesh_may_lie_across_any_axis(tmp_path):
    (tmp_path / "mesh").write_text("# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n"
                                   "0 7 0  2 7 0  0 7 3  2 7 3\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n8\n")
    found = info(tmp_path / "mesh")
    assert (found["volume"], found["notes"]) == (pytest.approx(6), ["x and y are the file's x and z"])


def test_a_gmsh_file_with_only_its_boundary_is_explained(tmp_path):
    lines = (MESHES / "gmsh" / "block_22_gaps.msh").read_text().replace("$Elements\n27", "$Elements\n17").splitlines()
    (tmp_path / "mesh").write_text("\n".join(lines[:-11] + lines[-1:]))
    assert "Physical Volume" in refusal("info", tmp_path / "mesh")


def test_what_is_no_mesh_is_refused(tmp_path):
    (tmp_path / "empty.msh").touch()
    (tmp_path / "model.geo").write_text("Point(1) = {0, 0, 0};")
    causes = {"missing.msh": "no such", "empty.msh": "is empty", "model.geo": "not a Gmsh", "": "folder"}
    for name, cause in causes.items():
        assert cause in refusal("info", tmp_path / name)


def test_convert_keeps_the_cells_and_adds_their_quality(tmp_path):
    vtk = pytest.importorskip("vtkmodules.vtkIOXML")
    assert facet("mesh", "convert", BLOCK, tmp_path / "block.vtu").returncode == 0
    before, after = info(BLOCK), info(tmp_path / "block.vtu")
    assert (after["cells"], after["volume"]) == (10, pytest.approx(3))
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "block.vtu"))
    reader.Update()
    for name, figures in before["quality"].items():
        assert reader.GetOutput().GetCellData().GetArray(name).GetRange()[1] == pytest.approx(figures["max"])


def test_convert_to_the_native_format_keeps_what_is_solved(tmp_path):
    for name in ["channel", "wedge", "sector"]:
        assert facet("mesh", "convert", MESHES / "openfoam" / name, tmp_path / "mesh.h5").returncode == 0
        assert info(tmp_path / "mesh.h5")["solving"] == info(MESHES / "openfoam" / name)["solving"]


def test_convert_loses_no_file(tmp_path):
    source, out = tmp_path / "mesh_0.vtu", tmp_path / "mesh.vtu"
    shutil.copy(MESHES / "vtu" / "block_ascii.vtu", source)
    (tmp_path / "link.vtu").symlink_to(source)
    (tmp_path / "cut.msh").write_bytes(BLOCK.read_bytes()[:900])
    assert facet("mesh", "convert", source, out).returncode == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(before) == 4

    assert "this is the input" in refusal("convert", tmp_path / "link.vtu", source)
    assert "cut.msh" in refusal("convert", tmp_path / "cut.msh", out)
    assert ".vtu or .h5" in refusal("convert", source, tmp_path / "cut.msh")
    full = facet("mesh", "convert", BLOCK, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)))
    assert full.returncode == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
