"""Exchanges files with meshio and VTK, for tests/cli/interop.rs.

    peers.py read RECORDING   prints, as JSON, what each library finds in each frame
    peers.py write FOLDER     writes a folding mesh in each library's encodings, a series a subfolder
"""

import itertools
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

CELLS = 6
FRAMES = 6
VTK_TYPES = {"vertex": 1, "line": 3, "triangle": 5, "quad": 9, "triangle6": 22, "quad8": 23}


def read_with_meshio(path):
    mesh = meshio.read(path)
    return mesh.points, mesh.cells_dict["triangle"], mesh.point_data["u"], mesh.field_data["TimeValue"][0]


def read_with_vtk(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.IsHomogeneous() and grid.GetCellType(0) == VTK_TYPES["triangle"]
    return (
        vtk_to_numpy(grid.GetPoints().GetData()).copy(),
        vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3).copy(),
        vtk_to_numpy(grid.GetPointData().GetScalars()).copy(),
        grid.GetFieldData().GetArray("TimeValue").GetValue(0),
    )


def describe(points, triangles, u, time):
    a, b, c = (points[triangles[:, k]] for k in range(3))
    areas = np.cross(b - a, c - a)[:, 2] / 2
    integral = areas @ u[triangles].mean(axis=1)
    return {"time": time, "min": u.min(), "max": u.max(), "area": areas.sum(), "integral": integral}


def read(recording):
    index = ElementTree.parse(recording / "solution.pvd")
    files = [recording / entry.get("file") for entry in index.iter("DataSet")]
    print(json.dumps([[describe(*reader(file)) for file in files] for reader in (read_with_meshio, read_with_vtk)]))


def mesh_of(shape):
    """The unit square, with one vertex and one line listed before the faces."""
    side = 2 * CELLS + 1
    points = np.array([(i, j, 0) for j in range(side) for i in range(side)]) / (side - 1)
    lower_left = [2 * (j * side + i) for j in range(CELLS) for i in range(CELLS)]
    faces = [[a, a + 2, a + 2 + 2 * side, a + 2 * side] for a in lower_left]
    if shape.startswith("triangle"):
        faces = [half for a, b, c, d in faces for half in ([a, b, c], [a, d, c])]
    if shape[-1].isdigit():
        faces = [face + [(a + b) // 2 for a, b in zip(face, face[1:] + face[:1])] for face in faces]
    return points, [("vertex", [[0]]), ("line", [[0, 2]]), (shape, faces)]


def shift_of(points, frame):
    """The middle vertex goes right by 0.3 cells a frame, so that it passes its neighbour in frame 4."""
    shift = np.zeros_like(points)
    shift[len(points) // 2, 0] = 0.3 * frame / CELLS
    return shift


def meshio_writer(**options):
    def write_file(path, points, blocks, fields):
        meshio.vtu.write(path, meshio.Mesh(points, blocks, point_data=fields), **options)

    return write_file


def vtk_writer(mode, zlib, wide, big_endian):
    def write_file(path, points, blocks, fields):
        real = np.float64 if wide else np.float32
        grid, positions = vtkUnstructuredGrid(), vtkPoints()
        positions.SetData(numpy_to_vtk(points.astype(real), deep=True))
        grid.SetPoints(positions)
        for shape, cells in blocks:
            for cell in cells:
                grid.InsertNextCell(VTK_TYPES[shape], len(cell), cell)
        for name, values in fields.items():
            array = numpy_to_vtk(values.astype(real), deep=True)
            array.SetName(name)
            grid.GetPointData().AddArray(array)

        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid)
        writer.SetFileName(str(path))
        writer.SetDataMode({"ascii": writer.Ascii, "binary": writer.Binary}.get(mode, writer.Appended))
        writer.SetEncodeAppendedData(mode == "appended")
        writer.SetCompressorType(writer.ZLIB if zlib else writer.NONE)
        writer.SetBlockSize(1024)
        writer.SetHeaderType(writer.UInt64 if wide else writer.UInt32)
        writer.SetIdType(writer.Int64 if wide else writer.Int32)
        writer.SetByteOrder(writer.BigEndian if big_endian else writer.LittleEndian)
        assert writer.Write()

    return write_file


def writers():
    yield "meshio-ascii", meshio_writer(binary=False)
    for compression, header in itertools.product((None, "zlib"), ("UInt32", "UInt64")):
        yield f"meshio-{compression}-{header}", meshio_writer(compression=compression, header_type=header)
    for options in itertools.product(("ascii", "binary", "appended", "raw"), (0, 1), (0, 1), (0, 1)):
        yield "vtk-{}-zlib{}-wide{}-big{}".format(*options), vtk_writer(*options)


def write(folder):
    for (name, write_file), shape in itertools.product(writers(), ("triangle", "quad", "triangle6", "quad8")):
        points, blocks = mesh_of(shape)
        series = folder / f"{shape}-{name}"
        series.mkdir(parents=True)
        for frame in range(FRAMES):
            shift = shift_of(points, frame)
            fields = {"u": points[:, 0].copy(), "shift": shift}
            write_file(series / f"frame{frame + 7}.vtu", points + shift, blocks, fields)


if __name__ == "__main__":
    {"read": read, "write": write}[sys.argv[1]](Path(sys.argv[2]))
