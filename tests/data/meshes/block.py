"""Three unit cubes along x that hold every standard cell shape. Corners are in Gmsh's order, from 0."""
from typing import NamedTuple

POINTS = [[x, y, z] for x in range(4) for y, z in [(0, 0), (1, 0), (1, 1), (0, 1)]] + [[1.5, 0.5, 0.5]]
CELLS = [[0, 1, 2, 3, 4, 5, 6, 7],
         [4, 5, 6, 7, 16], [11, 10, 9, 8, 16], [4, 8, 9, 5, 16], [5, 9, 10, 6, 16], [4, 7, 11, 8, 16],
         [7, 6, 10, 16], [7, 10, 11, 16],
         [8, 12, 13, 11, 15, 14], [8, 13, 9, 11, 14, 10]]
REGIONS = {"near": [0], "far": list(range(1, 10))}

OUTWARD_FACES = {4: ["021", "013", "032", "123"], 5: ["0321", "014", "124", "234", "304"],
                 6: ["021", "345", "0143", "1254", "2035"], 8: ["0321", "4567", "0154", "1265", "2376", "3047"]}


class Face(NamedTuple):
    nodes: list[int]
    cells: list[int]  # The normal points out of the first.


def find_faces() -> list[Face]:
    faces: dict[frozenset, Face] = {}
    for cell, corners in enumerate(CELLS):
        for side in OUTWARD_FACES[len(corners)]:
            nodes = [corners[int(i)] for i in side]
            faces.setdefault(frozenset(nodes), Face(nodes, [])).cells.append(cell)
    return list(faces.values())


def patch_of(face: Face) -> str:
    xs = {POINTS[node][0] for node in face.nodes}
    return "" if len(face.cells) == 2 else "inlet" if xs == {0} else "outlet" if xs == {3} else "walls"


FACES = find_faces()
PATCHES = {name: [i for i, face in enumerate(FACES) if patch_of(face) == name] for name in ["inlet", "outlet", "walls"]}
