#!/usr/bin/python3
"""Writes the sample meshes beside this file. It needs Gmsh, OpenFOAM, VTK's Python module and the CGNS library.

A sample's name starts with its shape:
block   three unit cubes along x, of a hexahedron, five pyramids, two tetrahedra and two prisms
plate   a 2 x 1 rectangle of eight triangles and four quadrilaterals
"""
import os
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

import vtk

from block import CELLS, FACES, PATCHES, POINTS, REGIONS
from cgns import write_cgns_samples

HERE = Path(__file__).resolve().parent

PLATE = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Point(4) = {2, 1, 0}; Point(5) = {1, 1, 0}; Point(6) = {0, 1, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{2};
Physical Curve("inlet", 1) = {6}; Physical Curve("outlet", 2) = {-3}; Physical Curve("walls", 3) = {1, 2, 4, 5};
Physical Surface("near", 1) = {1}; Physical Surface("far", 2) = {2};
"""


def call(*command: object, **options: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL, **options)


def sample(folder: str, name: str) -> Path:
    (HERE / folder).mkdir(exist_ok=True)
    return HERE / folder / name


def words(numbers: list, form: str = "{}") -> str:
    return " ".join(form.format(number) for number in numbers)


def block_as_gmsh() -> str:
    """Version 2.2, with node tags that are far apart and fall."""
    def tag(node: int) -> int:
        return 100000 - 1000 * node

    groups = [(2, name, [FACES[face].nodes for face in faces]) for name, faces in PATCHES.items()]
    groups += [(3, name, [CELLS[cell] for cell in cells]) for name, cells in REGIONS.items()]
    codes = {(2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5, (3, 6): 6, (3, 5): 7}
    elements = [f"{codes[dimension, len(nodes)]} 2 {group} {group} {words([tag(node) for node in nodes])}"
                for group, (dimension, _, members) in enumerate(groups, 1) for nodes in members]
    sections = {"PhysicalNames": [f'{dimension} {i} "{name}"' for i, (dimension, name, _) in enumerate(groups, 1)],
                "Nodes": [f"{tag(i)} {words(x)}" for i, x in enumerate(POINTS)],
                "Elements": [f"{3 * i} {element}" for i, element in enumerate(elements, 1)]}
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${name}", str(len(lines)), *lines, f"$End{name}\n"]) for name, lines in sections.items())


def write_gmsh_samples(scratch: Path) -> None:
    block, plate, overlap = sample("gmsh", "block_22_gaps.msh"), scratch / "plate.geo", scratch / "overlap.geo"
    block.write_text(block_as_gmsh())
    plate.write_text(PLATE)
    overlap.write_text(PLATE + 'Physical Surface("whole", 3) = {1, 2};\n')
    for name, source, flags in [
            ("block_22_binary", block, "-0 -format msh22 -bin"),
            ("block_41", block, "-0 -format msh41"),
            ("block_41_binary", block, "-0 -format msh41 -bin"),
            ("plate_22_repeated", overlap, "-2 -format msh22"),
            ("plate_22_order2_parametric", plate, "-2 -format msh22 -order 2 -save_parametric"),
            ("plate_40", plate, "-2 -format msh40"),
            ("plate_41_parametric", plate, "-2 -format msh41 -save_parametric -save_all"),
            ("plate_41_order3_binary", plate, "-2 -format msh41 -order 3 -bin"),
            ("plate_41_partitioned", plate, "-2 -format msh41 -part 2 -part_ghosts")]:
        call("gmsh", source, *flags.split(), "-o", sample("gmsh", name + ".msh"))
    call("gmsh", plate, "-2", "-o", sample("su2", "plate.su2"))


def write_su2_samples() -> None:
    """Each region is a zone, with its points before its elements."""
    codes = {3: 5, 4: 9}, {4: 10, 8: 12, 6: 13, 5: 14}
    lines = ["% Two zones that meet at x = 1", "NDIME=3", "NZONE= 2"]
    for zone, cells in enumerate(REGIONS.values(), 1):
        used = sorted({node for cell in cells for node in CELLS[cell]})

        def element(nodes: list[int], is_cell: bool) -> str:
            return words([codes[is_cell][len(nodes)], *map(used.index, nodes)])

        markers = {name: own for name, faces in PATCHES.items()
                   if (own := [FACES[face].nodes for face in faces if FACES[face].cells[0] in cells])}
        lines += [f"IZONE = {zone}", "NDIME= 3", f"NPOIN= {len(used)} {len(used)}"]
        lines += [f"{words(POINTS[node])}\t{i}" for i, node in enumerate(used)]
        lines += [f"NELEM= {len(cells)}", *(element(CELLS[cell], True) for cell in cells), f"NMARK= {len(markers)}"]
        for name, faces in markers.items():
            lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(faces)}", *(element(face, False) for face in faces)]
    sample("su2", "block_zones.su2").write_text("\n".join([*lines, "NPERIODIC= 1", "PERIODIC_INDEX= 0", "0 0 0\n"]))


def block_as_vtk(polyhedra: bool) -> vtk.vtkUnstructuredGrid:
    """Patches and regions are numbered from 1, in one array."""
    grid, points, groups = vtk.vtkUnstructuredGrid(), vtk.vtkPoints(), vtk.vtkIntArray()
    for x in POINTS:
        points.InsertNextPoint(x)
    grid.SetPoints(points)
    groups.SetName("CellEntityIds")
    for group, faces in enumerate(PATCHES.values(), 1):
        for nodes in (FACES[face].nodes for face in faces):
            grid.InsertNextCell({3: 5, 4: 9}[len(nodes)], len(nodes), nodes)
            groups.InsertNextValue(group)
    for group, cells in enumerate(REGIONS.values(), 4):
        for cell in cells:
            sides = [face.nodes for face in FACES if cell in face.cells]
            stream = vtk.vtkIdList()
            for item in [len(sides), *(n for side in sides for n in [len(side), *side])] if polyhedra else CELLS[cell]:
                stream.InsertNextId(item)
            grid.InsertNextCell(42 if polyhedra else {4: 10, 8: 12, 6: 13, 5: 14}[len(CELLS[cell])], stream)
            groups.InsertNextValue(group)
    title = vtk.vtkStringArray()
    title.SetName("title")
    title.InsertNextValue("a block")
    grid.GetFieldData().AddArray(title)
    grid.GetCellData().SetScalars(groups)
    points.GetData().GetRange(-1)  # Leaves metadata on the array.
    return grid


def write_vtk_samples() -> None:
    for name, settings in {
            "ascii.vtu": "SetDataModeToAscii",
            "base64.vtu": "SetDataModeToBinary SetCompressorTypeToNone",
            "polyhedra_base64_zlib.vtu": "SetDataModeToBinary",
            "appended_lz4.vtu": "SetCompressorTypeToLZ4 SetHeaderTypeToUInt64",
            "raw_lzma.vtu": "EncodeAppendedDataOff SetCompressorTypeToLZMA",
            "raw_big_endian.vtu": "EncodeAppendedDataOff SetCompressorTypeToNone SetByteOrderToBigEndian",
            "42.vtk": "", "polyhedra_42_binary.vtk": "SetFileTypeToBinary",
            "polyhedra_51.vtk": "", "51_binary.vtk": "SetFileTypeToBinary"}.items():
        is_xml = name.endswith("vtu")
        writer = vtk.vtkXMLUnstructuredGridWriter() if is_xml else vtk.vtkUnstructuredGridWriter()
        writer.SetBlockSize(256) if is_xml else writer.SetFileVersion(42 if "42" in name else 51)
        for setting in settings.split():
            getattr(writer, setting)()
        writer.SetInputData(block_as_vtk("polyhedra" in name))
        writer.SetFileName(str(sample(name[-3:], "block_" + name)))
        writer.Write()


def block_as_fluent(binary: bool) -> bytes:
    def section(number: int, header: list[int], rows: list[list], code: str = "i") -> bytes:
        if not binary:
            body = "\n".join(words(row, "{:x}" if code == "i" else "{}") for row in rows)
            return f"({number} ({words(header, '{:x}')})(\n{body}))\n".encode()
        number += 3000 if code == "d" else 2000
        data = b"".join(struct.pack(f"<{len(row)}{code}", *row) for row in rows)
        start, end = f"({number} ({words(header, '{:x}')})\n(", f")\nEnd of Binary Section {number})\n"
        return start.encode() + data + end.encode()

    text = b'(0 a comment (10 (1 2 3)) "in C:\\meshes\\")\n(2 3)\n(cx-config ((name . "a \\" ) b")))\n'
    text += section(10, [1, 1, len(POINTS), 1, 3], POINTS, "d") + section(41, [1, 1], [[ord(")")]])
    interior = [i for i, face in enumerate(FACES) if len(face.cells) == 2]
    names, first = [], 1
    for zone, (name, faces) in enumerate({"inside": interior, **PATCHES}.items(), 9):
        rows = [[len(face.nodes), *(n + 1 for n in reversed(face.nodes)), *[*(c + 1 for c in face.cells), 0][:2]]
                for face in map(FACES.__getitem__, faces)]
        text += section(13, [zone, first, first + len(rows) - 1, 2 if faces is interior else 3, 0], rows)
        names.append(f"(45 ({zone} {'interior' if faces is interior else 'wall'} {name})())\n")
        first += len(rows)
    for zone, (name, cells) in enumerate(REGIONS.items(), 2):
        types = [[{4: 2, 8: 4, 5: 5, 6: 6}[len(CELLS[cell])]] for cell in cells]
        text += section(12, [zone, cells[0] + 1, cells[-1] + 1, 1, 0], types)
        names.append(f"(39 ({zone} fluid {name} 1)(\n(material . air)))\n")
    return text + "".join(names).encode()


BLOCK_MESHES = {
    # One cell thick in y, and periodic in x.
    "channel": ("(0 0 0) (2 0 0) (2 0.1 0) (0 0.1 0) (0 0 1) (2 0 1) (2 0.1 1) (0 0.1 1)", "0 1 2 3 4 5 6 7", "3 1 2",
                {"left": "cyclic; neighbourPatch right; faces ((0 4 7 3))",
                 "right": "cyclic; neighbourPatch left; faces ((1 2 6 5))",
                 "walls": "wall; faces ((0 3 2 1) (4 5 6 7))", "sides": "empty; faces ((0 1 5 4) (3 7 6 2))"}),
    "tube": ("(0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 3) (1 0 3) (1 1 3) (0 1 3)", "0 1 2 3 4 5 6 7", "1 1 3",
             {"ends": "patch; faces ((0 3 2 1) (4 5 6 7))",
              "sides": "empty; faces ((0 1 5 4) (3 7 6 2) (0 4 7 3) (1 2 6 5))"}),
    # A pipe of radius 1 and length 2 round the z axis.
    "wedge": ("(0 0 0) (0.999048 -0.0436194 0) (0.999048 0.0436194 0) (0 0 2) (0.999048 -0.0436194 2) "
              "(0.999048 0.0436194 2)", "0 1 2 0 3 4 5 3", "2 1 2",
              {"front": "wedge; faces ((0 1 4 3))", "back": "wedge; faces ((0 3 5 2))",
               "ends": "patch; faces ((0 2 1 0) (3 4 5 3))", "wall": "wall; faces ((1 2 5 4))"}),
    # A quarter of a square ring round the line x = 1, y = 2.
    "sector": ("(2 2 0) (3 2 0) (1 4 0) (1 3 0) (2 2 1) (3 2 1) (1 4 1) (1 3 1)", "0 1 2 3 4 5 6 7", "2 2 2",
               {"first": "cyclic; neighbourPatch second; faces ((0 1 5 4))",
                "second": "cyclic; neighbourPatch first; faces ((3 7 6 2))",
                "walls": "wall; faces ((0 3 2 1) (4 5 6 7) (0 4 7 3) (1 2 6 5))"})}


def write_openfoam_samples(case: Path) -> None:
    def write_dictionary(name: str, text: str) -> None:
        (case / "system").mkdir(parents=True, exist_ok=True)
        header = f"FoamFile {{version 2.0; format ascii; class dictionary; object {name};}}\n"
        (case / "system" / name).write_text(header + text)

    def make(name: str, form: str, *command: object) -> None:
        shutil.rmtree(case / "constant", ignore_errors=True)
        write_dictionary("controlDict", f"deltaT 1; writeInterval 1; writeFormat {form};")
        call(*command, "-case", case, env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ})
        sample("openfoam", name).mkdir(exist_ok=True)
        for part in ["points", "faces", "owner", "neighbour", "boundary", "cellZones"]:
            if (path := case / "constant" / "polyMesh" / part).exists():
                text = re.sub(rb"(?m)^// \*.*\n", b"", path.read_bytes())
                (sample("openfoam", name) / part).write_bytes(text[text.index(b"FoamFile"):])

    make("block", "ascii", "gmshToFoam", sample("gmsh", "block_22_gaps.msh"))
    make("block_binary", "binary", "gmshToFoam", sample("gmsh", "block_22_gaps.msh"))
    for name, (vertices, corners, counts, patches) in BLOCK_MESHES.items():
        boundary = " ".join(f"{patch} {{type {text};}}" for patch, text in patches.items())
        write_dictionary("blockMeshDict", f"vertices ({vertices}); edges (); boundary ({boundary});"
                         f"blocks (hex ({corners}) ({counts}) simpleGrading (1 1 1));")
        make(name, "ascii", "blockMesh")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_gmsh_samples(Path(folder))
        write_openfoam_samples(Path(folder) / "case")
    write_su2_samples()
    write_vtk_samples()
    sample("fluent", "block.msh").write_bytes(block_as_fluent(binary=False))
    sample("fluent", "block_binary.cas").write_bytes(block_as_fluent(binary=True))
    write_cgns_samples(sample("cgns", ""))
