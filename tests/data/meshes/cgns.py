"""Writes the block in the layouts of several versions of CGNS, node by node."""
import ctypes
import ctypes.util
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from block import CELLS, FACES, PATCHES, POINTS, REGIONS

ADF, HDF5 = 1, 2
MIXED, NGON, NFACE = 20, 22, 23
FACE_CODES, CELL_CODES = {3: 5, 4: 7}, {4: 10, 5: 12, 6: 14, 8: 17}


class Node(NamedTuple):
    name: str
    label: str
    data: object = None
    children: list = []


def write(path: Path, kind: int, version: float, zones: list[Node], families: list[Node]) -> None:
    library, file, root = ctypes.CDLL(ctypes.util.find_library("cgns")), ctypes.c_int(), ctypes.c_double()

    def put(parent: ctypes.c_double, node: Node) -> None:
        data = np.frombuffer(node.data.encode(), "S1") if isinstance(node.data, str) else np.asarray(node.data)
        data = data.astype("i4") if isinstance(node.data, list) else data
        code = "MT" if node.data is None else {"S": "C", "i": "I", "f": "R"}[data.dtype.kind] + str(data.itemsize)
        own, size = ctypes.c_double(), ctypes.c_int64(data.size)
        assert library.cgio_new_node(file, parent, node.name.encode(), node.label.encode(), code.encode(), data.ndim,
                                     ctypes.byref(size), ctypes.c_void_p(data.ctypes.data), ctypes.byref(own)) == 0
        for child in node.children:
            put(own, child)

    path.unlink(missing_ok=True)
    assert library.cgio_open_file(bytes(path), 1, kind, ctypes.byref(file)) == 0
    library.cgio_get_root_id(file, ctypes.byref(root))
    put(root, Node("CGNSLibraryVersion", "CGNSLibraryVersion_t", np.float32([version])))
    put(root, Node("Base", "CGNSBase_t", [3, 3], zones + families))
    library.cgio_close_file(file)


def zone(name: str, points: list, cell_count: int, sections: list[Node], conditions: list[Node],
         real: str = "f8") -> Node:
    axes = [Node("Coordinate" + axis, "DataArray_t", np.array(x, real)) for axis, x in zip("XYZ", zip(*points))]
    return Node(name, "Zone_t", [len(points), cell_count, 0], [
        Node("ZoneType", "ZoneType_t", "Unstructured"), Node("GridCoordinates", "GridCoordinates_t", None, axes),
        *sections, Node("ZoneBC", "ZoneBC_t", None, conditions)])


def section(name: str, code: int, first: int, rows: list[list[int]], *more: Node, integer: str = "i4") -> Node:
    return Node(name, "Elements_t", [code, 0], [
        Node("ElementRange", "IndexRange_t", [first, first + len(rows) - 1]),
        Node("ElementConnectivity", "DataArray_t", np.array(sum(rows, []), integer)), *more])


def offsets(rows: list[list[int]]) -> Node:
    return Node("ElementStartOffset", "DataArray_t", [0, *accumulate(map(len, rows))])


def condition(name: str, selector: str, numbers: list[int], *more: Node) -> Node:
    label = "IndexRange_t" if selector.endswith("Range") else "IndexArray_t"
    return Node(name, "BC_t", "BCWall", [Node(selector, label, numbers), *more])


def mixed_zone(name: str, cells: list[int], by_vertex: bool) -> Node:
    """The boundary sections come first. Conditions are named apart from them, by family or not at all."""
    used = sorted({node for cell in cells for node in CELLS[cell]})
    sections, conditions, first = [], [], 1
    for patch, faces in PATCHES.items():
        own = [[used.index(node) + 1 for node in FACES[face].nodes] for face in faces if FACES[face].cells[0] in cells]
        if not own:
            continue
        rows = [[FACE_CODES[len(face)], *face] for face in own]
        sections.append(section(patch if by_vertex else f"faces {first}", MIXED, first, rows))
        family = Node("FamilyName", "FamilyName_t", patch)
        conditions.append(condition("bc " + patch, "PointList", sorted(set(sum(own, [])))) if by_vertex else
                          condition("bc " + patch, "ElementRange", [first, first + len(own) - 1], family))
        first += len(own)
    rows = [[CELL_CODES[len(CELLS[cell])], *(used.index(node) + 1 for node in CELLS[cell])] for cell in cells]
    sections.append(section("cells", MIXED, first, rows))
    return zone(name, [POINTS[node] for node in used], len(cells), sections, conditions, "f4")


def polyhedral_zone(layout: str) -> Node:
    faces = [[node + 1 for node in face.nodes] for face in FACES]
    cells = [[i if face.cells[0] == cell else -i for i, face in enumerate(FACES, 1) if cell in face.cells]
             for cell in range(len(CELLS))]
    if layout == "offsets":
        sections = [section("cells", NFACE, len(faces) + 1, cells, offsets(cells), integer="i8"),
                    section("faces", NGON, 1, faces, offsets(faces), integer="i8")]
    elif layout == "lengths":
        sections = [section("faces", NGON, 1, [[len(row), *row] for row in faces]),
                    section("cells", NFACE, len(faces) + 1, [[len(row), *row] for row in cells])]
    else:
        parents = [len(faces) + 1 + face.cells[side] if side < len(face.cells) else 0
                   for side in (0, 1) for face in FACES]
        sections = [section("faces", NGON, 1, faces, offsets(faces), Node("ParentElements", "DataArray_t", parents))]
    location = Node("GridLocation", "GridLocation_t", "FaceCenter")
    conditions = [condition(patch, "PointList", [face + 1 for face in own], location) for patch, own in PATCHES.items()]
    return zone("fluid", POINTS, len(CELLS), sections, conditions)


def write_cgns_samples(folder: Path) -> None:
    families = [Node(patch, "Family_t") for patch in PATCHES]
    write(folder / "block_12_vertex_lists.cgns", ADF, 1.2, [mixed_zone("fluid", list(range(len(CELLS))), True)], [])
    zones = [mixed_zone(name, cells, False) for name, cells in REGIONS.items()]
    write(folder / "block_31_zones.cgns", ADF, 3.1, zones, families)
    write(folder / "block_33_polyhedra.cgns", ADF, 3.3, [polyhedral_zone("lengths")], [])
    write(folder / "block_42_parents.cgns", ADF, 4.2, [polyhedral_zone("parents")], [])
    write(folder / "block_42_polyhedra_hdf5.cgns", HDF5, 4.2, [polyhedral_zone("offsets")], [])
