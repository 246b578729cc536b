"""Layouts that no tool at hand writes, made here from their descriptions. Each holds the block of data/meshes."""
import json
import struct
import sys
from itertools import accumulate, combinations

import pytest
from support import DATA, facet

sys.path.append(str(DATA / "meshes"))
from block import CELLS, FACES, PATCHES, POINTS, REGIONS  # noqa: E402

PATCH_SIZES = {name: len(faces) for name, faces in PATCHES.items()}


def read_block(path):
    done = facet("mesh", "info", path, "--json")
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["cells"], found["faces"], found["volume"]) == (10, len(FACES), pytest.approx(3))
    assert found["bounds"] == {"min": [0, 0, 0], "max": [3, 1, 1]}
    return found


@pytest.mark.parametrize("order", "<>")
def test_binary_gmsh_of_version_4_0(tmp_path, order):
    def pack(form, *values):
        return struct.pack(order + form, *values)

    groups = [(2, name, [FACES[face].nodes for face in faces]) for name, faces in PATCHES.items()]
    groups += [(3, name, [CELLS[cell] for cell in cells]) for name, cells in REGIONS.items()]
    codes = {(2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5, (3, 6): 6, (3, 5): 7}
    names, entities, elements = f"{len(groups)}", pack("4Q", 1, 0, 3, 2) + pack("i6dQ", 1, *[0] * 6, 0), []
    for tag, (dimension, name, members) in enumerate(groups, 1):
        names += f'\n{dimension} {10 + tag} "{name}"'
        entities += pack("i6dQiQ", tag, 0, 0, 0, 3, 1, 1, 1, 10 + tag, 0)
        for nodes in members:
            elements.append(pack("3iQ", tag, dimension, codes[dimension, len(nodes)], 1) +
                            pack(f"{1 + len(nodes)}i", len(elements) + 1, *(node + 1 for node in nodes)))
    nodes = b"".join(pack("i3d", tag, *x) for tag, x in enumerate(POINTS, 1))
    sections = {b"MeshFormat": b"4 1 8\n" + pack("i", 1), b"PhysicalNames": names.encode(), b"Entities": entities,
                b"Nodes": pack("2Q3iQ", 1, len(POINTS), 4, 3, 0, len(POINTS)) + nodes,
                b"Elements": pack("2Q", len(elements), len(elements)) + b"".join(elements)}
    (tmp_path / "block.msh").write_bytes(b"".join(b"$%b\n%b\n$End%b\n" % (k, v, k) for k, v in sections.items()))
    found = read_block(tmp_path / "block.msh")
    assert (found["patches"], found["regions"]) == (PATCH_SIZES, {"near": 1, "far": 9})


@pytest.mark.parametrize("order, label, scalar, has_arch", [("<", "q", "d", True), (">", "i", "d", True),
                                                            (">", "q", "f", True), ("<", "q", "f", False)])
def test_binary_openfoam_of_any_width_and_byte_order(tmp_path, order, label, scalar, has_arch):
    def binary(values, code=label, width=1):
        return b"\n%d\n(%b)" % (len(values) // width, struct.pack(f"{order}{len(values)}{code}", *values))

    def write(name, kind, body):
        bits = [8 * struct.calcsize(code) for code in (label, scalar)]
        arch = f'arch "{"LSB" if order == "<" else "MSB"};label={bits[0]};scalar={bits[1]}";' * has_arch
        header = f"FoamFile {{ version 2.0; format binary; {arch} class {kind}; object {name}; }}\n"
        (tmp_path / name).write_bytes(header.encode() + body + b"\n")

    faces = [face for face in FACES if len(face.cells) == 2]
    write("neighbour", "labelList", binary([face.cells[1] for face in faces]))
    patches = ""
    for name, members in PATCHES.items():
        patches += f"{name} {{ type patch; nFaces {len(members)}; startFace {len(faces)}; }}\n"
        faces += [FACES[face] for face in members]
    write("boundary", "polyBoundaryMesh", f"3 ({patches})".encode())
    write("points", "vectorField", binary(sum(POINTS, []), scalar, 3))
    rows = [face.nodes for face in faces]
    write("faces", "faceCompactList", binary([0, *accumulate(map(len, rows))]) + binary(sum(rows, [])))
    write("owner", "labelList", binary([face.cells[0] for face in faces]))
    zones = [b"%b { type cellZone; cellLabels List<label> %b; }\n" % (name.encode(), binary(cells))
             for name, cells in REGIONS.items()]
    write("cellZones", "regIOobject", b"2 (%b)" % b"".join(zones))
    found = read_block(tmp_path)
    assert (found["patches"], found["regions"]) == (PATCH_SIZES, {"near": 1, "far": 9})


def write_vtu(path, points, types, *lists):
    """Each list is the name of its offsets, that of its items, and its rows."""
    def array(name, values, kind='type="Int64"'):
        return f'<DataArray {kind} Name="{name}" format="ascii">{" ".join(map(str, values))}</DataArray>\n'

    cells = "".join(array(offsets, accumulate(map(len, rows))) + array(items, sum(rows, []))
                    for offsets, items, rows in lists)
    coordinates = array("Points", sum(points, []), 'type="Float64" NumberOfComponents="3"')
    path.write_text(f'<VTKFile type="UnstructuredGrid" version="2.3"><UnstructuredGrid>\n'
                    f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}"><Points>{coordinates}</Points>'
                    f'<Cells>{array("types", types)}{cells}</Cells></Piece></UnstructuredGrid></VTKFile>\n')
    return path


@pytest.mark.parametrize("polyhedra", [range(10), [0, 3, 4]], ids=["all", "some"])
def test_polyhedra_of_vtk_9_4(tmp_path, polyhedra):
    """The faces are one list, which may hold more than the polyhedra use. Some cells mark a face as turned."""
    types = [42 if cell in polyhedra else {4: 10, 5: 14, 6: 13, 8: 12}[len(nodes)] for cell, nodes in enumerate(CELLS)]
    sides = [[i if cell == face.cells[0] or cell < 5 else ~i for i, face in enumerate(FACES) if cell in face.cells]
             if cell in polyhedra else [] for cell in range(10)]
    read_block(write_vtu(tmp_path / "block.vtu", POINTS, types, ("offsets", "connectivity", CELLS),
                         ("face_offsets", "face_connectivity", [face.nodes for face in FACES]),
                         ("polyhedron_offsets", "polyhedron_to_faces", sides)))


def raised(nodes, count, points):
    """A cell with `count` nodes. Those after its corners are added to `points`, between two corners."""
    for pair in list(combinations(nodes, 2)) * 3:
        if len(nodes) < count:
            nodes = [*nodes, len(points)]
            points.append([(a + b) / 2 for a, b in zip(*(points[node] for node in pair))])
    return nodes


@pytest.mark.parametrize("kinds", [{4: (24, 10), 5: (27, 13), 6: (26, 15), 8: (25, 20)},
                                   {4: (24, 10), 5: (37, 19), 6: (32, 18), 8: (29, 27)},
                                   {4: (71, 20), 5: (14, 5), 6: (73, 40), 8: (72, 64)}],
                         ids=["quadratic", "complete", "lagrange"])
def test_higher_order_cells_of_vtk(tmp_path, kinds):
    points = list(POINTS)
    cells = [raised(nodes, kinds[len(nodes)][1], points) for nodes in CELLS]
    types = [kinds[len(nodes)][0] for nodes in CELLS]
    found = read_block(write_vtu(tmp_path / "block.vtu", points, types, ("offsets", "connectivity", cells)))
    assert found["points"] == len(POINTS) and "corners" in found["notes"][0]


@pytest.mark.parametrize("version, mixed, codes", [(3.0, 21, {4: 10, 5: 13, 6: 15, 8: 18}),
                                                   (3.1, 20, {4: 10, 5: 21, 6: 14, 8: 17})])
def test_the_element_codes_that_cgns_3_0_shifted(tmp_path, version, mixed, codes):
    """The pyramids have 13 nodes: it was their code that moved."""
    import cgns  # It loads NumPy, which the other tests do without.

    points = list(POINTS)
    rows = [[codes[len(nodes)], *(node + 1 for node in raised(nodes, 13 * (len(nodes) == 5), points))]
            for nodes in CELLS]
    sections = [cgns.section("hexahedron", codes[8], 1, [rows[0][1:]]), cgns.section("rest", mixed, 2, rows[1:])]
    cgns.write(tmp_path / "block.cgns", cgns.ADF, version, [cgns.zone("fluid", points, 10, sections, [])], [])
    read_block(tmp_path / "block.cgns")
