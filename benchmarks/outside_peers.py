"""Runs the peers that need their own Python.

Each job is timed warm, and replaces its file of input arrays with one of results.
"""

from __future__ import annotations

import io
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np


def warm(job: Callable[[], Any]) -> dict[str, Any]:
    """Runs the job once for its answer, and five more times for its median time."""
    answer, times = job(), []
    for _ in range(5):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return {"answer": answer, "seconds": statistics.median(times)}


def view_factors(quads: Any, is_obstructed: Any) -> dict[str, Any]:
    """Finds the quads' view factors by pyviewfactor. The last quad is the obstruction."""
    import pyviewfactor
    import pyvista

    corners = np.arange(4 * len(quads)).reshape(-1, 4)
    mesh = pyvista.PolyData(quads.reshape(-1, 3), np.insert(corners, 0, 4, axis=1).ravel())
    plate = pyvista.PolyData(quads[-1], [4, 0, 1, 2, 3]).triangulate()
    options = {"obstacles": [plate]} if is_obstructed else {"skip_obstruction": True}
    return warm(lambda: pyviewfactor.compute_viewfactor_matrix(mesh, **options).T)


def capacitance(vertices: Any, triangles: Any) -> dict[str, Any]:
    """Finds the mesh's capacitance by bempp-cl, as a multiple of the unit sphere's."""
    import bempp_cl.api as bempp

    bempp.DEFAULT_DEVICE_INTERFACE = "numba"
    grid = bempp.Grid(vertices.T, triangles.T)
    space = bempp.function_space(grid, "DP", 0)

    def job() -> float:
        matrix = bempp.operators.boundary.laplace.single_layer(space, space, space).weak_form()
        return float(np.linalg.solve(matrix.to_dense(), grid.volumes) @ grid.volumes / (4 * np.pi))

    return warm(job)


def gordon(stations: Any, waterlines: Any, tolerance: Any) -> dict[str, Any]:
    """Makes a Gordon surface by ocp-gordon, from two families of curves in BREP text."""
    from OCP.BRep import BRep_Builder, BRep_Tool
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
    from OCP.BRepTools import BRepTools
    from OCP.TopoDS import TopoDS, TopoDS_Shape
    from ocp_gordon import interpolate_curve_network

    def curve_of(text: str) -> Any:
        shape = TopoDS_Shape()
        BRepTools.Read_s(shape, io.BytesIO(text.encode()), BRep_Builder())
        return BRep_Tool.Curve_s(TopoDS.Edge(shape), 0.0, 0.0)

    families = [[curve_of(str(text)) for text in family] for family in (stations, waterlines)]

    def job() -> Any:
        copies = ([curve.Copy() for curve in family] for family in families)
        return interpolate_curve_network(*copies, float(tolerance))

    result, written = warm(job), io.BytesIO()
    BRepTools.Write_s(BRepBuilderAPI_MakeFace(result["answer"], 1e-7).Face(), written)
    return result | {"answer": written.getvalue().decode()}


if __name__ == "__main__":
    name, path = sys.argv[1:]
    np.savez(path, **globals()[name](**np.load(path)))
