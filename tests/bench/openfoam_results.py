"""Reads OpenFOAM's text meshes and binary fields. Debian's build cannot run the function objects that would do so."""
import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Vector = Sequence[float]


def dot(a: Vector, b: Vector) -> float:
    return sum(x * y for x, y in zip(a, b))


def mean(vectors: Sequence[Vector]) -> Vector:
    return [sum(along) / len(vectors) for along in zip(*vectors)]


def minus(a: Vector, b: Vector) -> Vector:
    return [x - y for x, y in zip(a, b)]


def weighted(vectors: Sequence[Vector], weights: Vector) -> Vector:
    return [dot(along, weights) / sum(weights) for along in zip(*vectors)]


def polygon(corners: list[Vector]) -> tuple[Vector, Vector]:
    """Its centre and its area vector."""
    middle = mean(corners)
    edges = list(zip(corners, corners[1:] + corners[:1]))
    areas = [[(a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2]) / 2 for i in range(3)]
             for a, b in ((minus(start, middle), minus(end, middle)) for start, end in edges)]
    centre = weighted([mean([middle, *edge]) for edge in edges], [math.hypot(*area) for area in areas])
    return centre, [sum(along) for along in zip(*areas)]


def centroid(faces: list[tuple[Vector, Vector]]) -> Vector:
    apex = mean([centre for centre, _ in faces])
    return weighted([weighted([centre, apex], (3, 1)) for centre, _ in faces],
                    [abs(dot(minus(centre, apex), area)) for centre, area in faces])


class Field:
    def __init__(self, path: Path) -> None:
        self.data = path.read_bytes()

    def values(self, part: str = "internalField", count: int = 0) -> Sequence[float]:
        """All components in a row, of the cells or of a patch with `count` faces."""
        start = 0 if part == "internalField" else self.data.rindex(b"boundaryField")
        pattern = rb"\s.*?\s(?:uniform (\S+);|nonuniform List<(\w+)>\s*(\d+)\s*\()"
        found = re.compile(re.escape(part.encode()) + pattern, re.S).search(self.data, start)
        assert found, part
        if found[1]:
            return [float(found[1])] * count
        size = 8 * int(found[3]) * (3 if found[2] == b"vector" else 1)
        return array("d", self.data[found.end():found.end() + size])


@dataclass(frozen=True)
class Face:
    cell: int
    centre: Vector
    area: Vector
    depth: float  # Of its cell's centre.


def patches(case: Path, names: str) -> dict[str, list[Face]]:
    """The patches whose names match a pattern, and that have faces."""
    mesh = case / "constant" / "polyMesh"

    def body(name: str) -> str:
        return re.split(r"^\d+\s*\(", (mesh / name).read_text(), maxsplit=1, flags=re.M)[1]

    points, faces = (re.findall(r"\(([^()]*)\)", body(name)) for name in ("points", "faces"))
    owners, neighbours = (list(map(int, body(name).split(")")[0].split())) for name in ("owner", "neighbour"))
    listed = re.findall(r"(\S+)\s*\{[^}]*?nFaces\s+(\d+);\s*startFace\s+(\d+)", body("boundary"))
    ranges = {name: range(int(start), int(start) + int(count)) for name, count, start in listed
              if re.fullmatch(names, name) and int(count) > 0}

    def shape(face: int) -> tuple[Vector, Vector]:
        return polygon([list(map(float, points[int(corner)].split())) for corner in faces[face].split()])

    sides: dict[int, list[tuple[Vector, Vector]]] = {owners[face]: [] for span in ranges.values() for face in span}
    for cells in (owners, neighbours):
        for face, cell in enumerate(cells):
            if cell in sides:
                sides[cell].append(shape(face))

    def described(face: int) -> Face:
        (centre, area), cell = shape(face), owners[face]
        return Face(cell, centre, area, dot(minus(centre, centroid(sides[cell])), area) / math.hypot(*area))

    return {name: list(map(described, span)) for name, span in ranges.items()}


def force_along(direction: Vector, walls: dict[str, list[Face]], time: Path, viscosity: float) -> float:
    """Per unit density, on walls at rest whose `nut` carries a wall function."""
    pressure, velocity, eddies = Field(time / "p").values(), Field(time / "U").values(), Field(time / "nut")
    total = 0.0
    for name, faces in walls.items():
        for face, nut in zip(faces, eddies.values(name, len(faces))):
            size, u = math.hypot(*face.area), velocity[3 * face.cell:3 * face.cell + 3]
            facing = dot(face.area, direction)
            slip = dot(u, direction) - dot(u, face.area) * facing / size ** 2
            total += pressure[face.cell] * facing + (viscosity + nut) * size * slip / face.depth
    return total
