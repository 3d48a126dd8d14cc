"""Writes one folding mesh in every format of VTK, meshio and netCDF4, for tests/cli/interop.rs.

    formats.py FOLDER   prints, as JSON, the arguments with which `inspect` finds each series

The mesh is the unit square in 4 x 4 quadrilaterals, or in twice as many triangles. Its middle point
moves along the diagonal, and passes its neighbour in frame 2.
"""

import itertools
import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import meshio
import netCDF4
import numpy as np
import vtk
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk

Reals = NDArray[np.float64]

SIDE = 5
SHARES = (0.0, 0.2, 1.2, 1.3)
REST = np.array([(i, j, 0) for j in range(SIDE) for i in range(SIDE)]) / (SIDE - 1)
FIRSTS = [j * SIDE + i for j in range(SIDE - 1) for i in range(SIDE - 1)]
QUADS = np.array([[a, a + 1, a + SIDE + 1, a + SIDE] for a in FIRSTS])
TRIANGLES = np.array([half for a, b, c, d in QUADS for half in ([a, b, c], [a, c, d])])


def shift(frame: int) -> Reals:
    shifts = np.zeros(REST.shape)
    shifts[len(REST) // 2, :2] = SHARES[frame] / (SIDE - 1)
    return shifts


def vtk_points(points: Reals) -> Any:
    result = vtk.vtkPoints()
    result.SetData(numpy_to_vtk(points, deep=True))
    return result


def decorated(data: Any) -> Any:
    """With fields of every sort, which a reader must get past."""
    for attributes, count in ((data.GetPointData(), data.GetNumberOfPoints()), (data.GetCellData(), data.GetNumberOfCells())):
        words = vtk.vtkStringArray()
        words.SetName("words")
        for _ in range(count):
            words.InsertNextValue("two words")
        attributes.AddArray(words)
        for name, width, assign in (("a flow", 3, attributes.SetVectors), ("heat", 1, attributes.SetScalars), ("pair", 2, attributes.AddArray)):
            array = numpy_to_vtk(np.ones((count, width), dtype=np.float32), deep=True)
            array.SetName(name)
            array.SetComponentName(0, "first")
            array.GetRange(-1)
            assign(array)
    return data


def unstructured(frame: int) -> Any:
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(vtk_points(REST + shift(frame)))
    for quad in QUADS:
        grid.InsertNextCell(vtk.VTK_QUAD, 4, quad.tolist())
    return grid


def polygonal(frame: int) -> Any:
    surface = vtk.vtkGeometryFilter()
    surface.SetInputData(unstructured(frame))
    surface.Update()
    return surface.GetOutput()


def strips(frame: int) -> Any:
    triangles, stripper = vtk.vtkTriangleFilter(), vtk.vtkStripper()
    triangles.SetInputData(polygonal(frame))
    stripper.SetInputConnection(triangles.GetOutputPort())
    stripper.Update()
    return stripper.GetOutput()


def structured(frame: int) -> Any:
    """In the yz plane."""
    grid = vtk.vtkStructuredGrid()
    grid.SetDimensions(1, SIDE, SIDE)
    grid.SetPoints(vtk_points(np.roll(REST + shift(frame), 1, axis=1)))
    return grid


def prisms(frame: int, is_wedge: bool = False) -> Any:
    """One layer of polyhedra; or OpenFOAM's wedge, whose layer has no thickness at y = 0."""
    points = REST + shift(frame)
    half = np.outer(0.04 * points[:, 1] if is_wedge else np.full(len(points), 0.1), [0, 0, 1])
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(vtk_points(np.vstack([points - half, points + half])))
    for quad in QUADS.tolist():
        top = [point + len(points) for point in quad]
        if is_wedge and quad[0] < SIDE:
            grid.InsertNextCell(vtk.VTK_WEDGE, 6, [quad[0], quad[3], top[3], quad[1], quad[2], top[2]])
            continue
        faces = [quad[::-1], top, *([quad[k - 1], quad[k], top[k], top[k - 1]] for k in range(4))]
        stream = vtk.vtkIdList()
        for number in [len(faces), *itertools.chain.from_iterable([4, *face] for face in faces)]:
            stream.InsertNextId(number)
        grid.InsertNextCell(vtk.VTK_POLYHEDRON, stream)
    return grid


def blocks(frame: int) -> Any:
    result = vtk.vtkMultiBlockDataSet()
    for index in range(2):
        half = vtk.vtkExtractCells()
        half.SetInputData(unstructured(frame))
        half.AddCellRange(8 * index, 8 * index + 7)
        half.Update()
        result.SetBlock(2 * index, half.GetOutput())
    return result


def with_vtk(name: str, suffix: str, writer: Any, make: Callable[[int], Any]) -> str:
    Path(name).mkdir()
    for frame in range(len(SHARES)):
        data = make(frame)
        writer.SetInputData(data if suffix == "vtm" else decorated(data))
        writer.SetFileName(f"{name}/frame{frame}.{suffix}")
        assert writer.Write()
    return name


def vtk_series() -> Iterator[str]:
    makers: dict[str, tuple[str, Callable[[int], Any]]] = {
        "unstructured": ("vtu", unstructured),
        "polygonal": ("vtp", polygonal),
        "strips": ("vtp", strips),
        "structured": ("vts", structured),
        "slab": ("vtu", prisms),
        "wedge": ("vtu", lambda frame: prisms(frame, is_wedge=True)),
    }
    for name, (suffix, make) in makers.items():
        for version, is_binary in itertools.product((42, 51), (False, True)):
            writer = vtk.vtkDataSetWriter()
            if version == 42:
                writer = getattr(vtk, f"{make(0).GetClassName()}Writer")()
                writer.SetFileVersion(version)
            writer.SetFileType(vtk.VTK_BINARY if is_binary else vtk.VTK_ASCII)
            yield with_vtk(f"legacy-{name}-{version}-{is_binary}", "vtk", writer, make)
        for compressor in ("LZ4", "LZMA"):
            writer = vtk.vtkXMLDataSetWriter()
            getattr(writer, f"SetCompressorTypeTo{compressor}")()
            writer.SetBlockSize(256)
            yield with_vtk(f"xml-{name}-{compressor}", suffix, writer, make)
    yield with_vtk("blocks", "vtm", vtk.vtkXMLMultiBlockDataWriter(), blocks)


def meshio_series() -> Iterator[str]:
    formats: list[tuple[str, str, dict[str, Any]]] = [
        *(("vtk", name, {"binary": binary}) for name in ("vtk42", "vtk51") for binary in (False, True)),
        *(("msh", name, {"binary": binary}) for name in ("gmsh22", "gmsh") for binary in (False, True)),
        *(("xdmf", "xdmf", {"data_format": kind}) for kind in ("XML", "HDF", "Binary")),
        ("vtu", "vtu", {"compression": "lzma"}),
        ("mesh", "medit", {}),
        ("meshb", "medit", {}),
        ("su2", "su2", {}),
    ]
    for index, (suffix, name, options) in enumerate(formats):
        folder = Path(f"meshio-{name}-{index}")
        folder.mkdir()
        cells = [("triangle", TRIANGLES[:16]), ("quad", QUADS[8:])] if name != "gmsh" else [("quad", QUADS)]
        for frame in range(len(SHARES)):
            points = (REST + shift(frame))[:, : 2 if suffix in ("su2", "meshb") else 3]
            meshio.write(folder / f"frame{frame}.{suffix}", meshio.Mesh(points, cells), name, **options)
        yield str(folder)
    for kind in ("XML", "HDF"):
        with meshio.xdmf.TimeSeriesWriter(f"steps-{kind}.xdmf", data_format=kind) as writer:
            writer.write_points_cells(REST[:, :2], [("triangle", TRIANGLES)])
            for frame in range(len(SHARES)):
                writer.write_data(0.5 * frame, point_data={"shift": shift(frame)})
        yield f"steps-{kind}.xdmf --displacement shift"


def write_exodus(path: str, flavour: Any, quads: NDArray[np.int64]) -> None:
    with netCDF4.Dataset(path, "w", format=flavour) as file:
        sizes = {"time_step": None, "num_dim": 2, "num_nodes": len(REST), "num_el_blk": 1, "len_name": 33}
        sizes |= {"num_el_in_blk1": len(quads), "num_nod_per_el1": 4, "num_nod_var": 2}
        for name, size in sizes.items():
            file.createDimension(name, size)
        file.createVariable("coord", "f8", ("num_dim", "num_nodes"))[:] = REST[:, :2].T
        connect = file.createVariable("connect1", "i4", ("num_el_in_blk1", "num_nod_per_el1"), zlib=True)
        connect.elem_type = "quad4"
        connect[:] = quads + 1
        names = file.createVariable("name_nod_var", "S1", ("num_nod_var", "len_name"))
        file.createVariable("time_whole", "f8", ("time_step",))[:] = np.arange(len(SHARES))
        for axis, name in enumerate(("disp_x", "disp_y")):
            names[axis, : len(name)] = np.array(list(name), dtype="S1")
            values = file.createVariable(f"vals_nod_var{axis + 1}", "f4", ("time_step", "num_nodes"), zlib=True)
            values[:] = [shift(frame)[:, axis] for frame in range(len(SHARES))]


def exodus_series() -> Iterator[str]:
    for flavour in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"):
        write_exodus(f"{flavour}.e", flavour, QUADS)
        yield f"{flavour}.e --displacement disp_x,disp_y"
    for rank in range(2):
        write_exodus(f"ranks.e.2.{rank}", "NETCDF4", QUADS[8 * rank : 8 * rank + 8])
    yield "ranks.e.2.0 --displacement disp_x,disp_y"


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    print(json.dumps([*vtk_series(), *meshio_series(), *exodus_series()]))
