"""Times comparing real revisions from their files, beside reading them and two Boolean cuts.

The Booleans are wrong on most of them. So the volumes are checked by a plain grid of rays through
fine meshes, which shares no code with the comparison.
"""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

import FreeCAD
import MeshPart
import numpy as np
import Part

import keijo
from keijo.host.arrays import to_array
from keijo.host.variants.components import read_components

from .timing import heading, judged, medians_and_results, row, significant, verdict

TARGET = 5  # The total time of reading and cutting must be so many times Keijo's.
SHARE, OF_PART = 0.02, 5e-4  # A volume may be off by this share of itself, or of the part.
RAYS = 1300  # The grid has so many rays a side.
SKEW = FreeCAD.Placement(FreeCAD.Vector(), FreeCAD.Rotation(31.7, 43.1, 26.3))


def corners_of(shape: Any) -> Any:
    """Returns the triangles of a fine mesh, in a frame in which no face lies along z."""
    size = Part.Compound(shape.Edges).BoundBox.DiagonalLength
    mesh = MeshPart.meshFromShape(
        Shape=shape.copy(), LinearDeflection=size / 4e4, AngularDeflection=0.15, Relative=False
    )
    points, triangles = mesh.Topology
    return to_array(map(SKEW.multVec, points))[np.array(triangles)]


def spread(starts: Any, ends: Any) -> tuple[Any, Any]:
    """Returns each whole number in each range, and the index of its range."""
    counts = np.maximum(np.ceil(ends) - np.ceil(starts), 0).astype(int)
    owners = np.arange(len(counts)).repeat(counts)
    return np.ceil(starts)[owners] + np.arange(len(owners)) - (counts.cumsum() - counts)[
        owners
    ], owners


def crossings(corners: Any) -> tuple[Any, Any, Any]:
    """Returns the ray, the height and the step into the solid wherever a ray meets a triangle."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    ordered = np.take_along_axis(corners, corners[..., 1].argsort()[..., None], 1)
    y, triangle = spread(ordered[:, 0, 1], ordered[:, 2, 1])
    low, middle, high = ordered[triangle].transpose(1, 0, 2)
    is_low = (y < middle[:, 1])[:, None]
    sides = (low, high), (np.where(is_low, low, middle), np.where(is_low, middle, high))
    ends = [a[:, 0] + (b[:, 0] - a[:, 0]) * (y - a[:, 1]) / (b[:, 1] - a[:, 1]) for a, b in sides]
    x, line = spread(np.minimum(*ends), np.maximum(*ends))
    y, p, n = y[line], low[line], normals[triangle[line]]
    z = p[:, 2] - (n[:, 0] * (x - p[:, 0]) + n[:, 1] * (y - p[:, 1])) / n[:, 2]
    return (x + 2 * RAYS * y).astype(int), z, -np.sign(n[:, 2])


def by_rays(old: Any, new: Any) -> Any:
    """Returns the volume that is added, the one that is removed, and that of the old solid."""
    meshes = corners_of(old), corners_of(new)
    points = np.concatenate(meshes).reshape(-1, 3)
    low, step = points.min(axis=0), np.ptp(points, axis=0)[:2].max() / RAYS
    before, after = (crossings((corners - low) / step + 0.37) for corners in meshes)
    rays, z, steps = map(np.concatenate, zip(before, after, strict=True))
    is_new = np.arange(len(rays)) >= len(before[0])
    # A ray through a crack in either mesh does not come out as often as it goes in.
    is_whole = np.all([np.bincount(rays, steps * (is_new == k))[rays] == 0 for k in (0, 1)], axis=0)
    order = np.lexsort((z, rays))
    order = order[is_whole[order]]
    in_old, in_new = ((steps * (is_new == k))[order].cumsum()[:-1] > 0 for k in (0, 1))
    lengths = np.diff(z[order]) * step**3
    return np.array([lengths[own].sum() for own in (in_new & ~in_old, in_old & ~in_new, in_old)])


def miss_of(found: Any, paths: tuple[Path, Path]) -> float:
    """Returns the largest miss of a volume, over what is allowed. Only moves are taken on trust."""
    old, new = (read_components(path, colours=False)[0] for path in paths)
    worst = 0.0
    for part in keijo.compared_parts(found):
        if part.old is None or part.new is None:
            continue
        if part.state == "Changed" or len(old) == len(new) == 1:
            before = old[part.old].shape.transformed(FreeCAD.Matrix(*np.ravel(part.motion)))
            right = by_rays(before, new[part.new].shape.transformed(found.Alignment.toMatrix()))
            misses = np.abs(right[:2] - (part.added_volume, part.removed_volume))
            worst = max(worst, *(misses / np.maximum(SHARE * right[:2], OF_PART * right[2])))
    return worst


def read(paths: tuple[Path, Path]) -> list[Any]:
    """Reads as the host does. It has no reader of an FCStd file that does not run it."""
    reader = keijo.read_shape if paths[0].suffix == ".FCStd" else Part.read
    return [reader(str(path)) for path in paths]


def by_booleans(paths: tuple[Path, Path]) -> None:
    old, new = read(paths)
    new.cut(old), old.cut(new)


def run() -> bool:
    """KEIJO_REVISIONS names another folder of NAME-old and NAME-new files, which are not cut."""
    data = Path(os.environ.get("KEIJO_DATA") or Path(__file__).parents[2] / "shared" / "data")
    other = os.environ.get("KEIJO_REVISIONS")
    olds = sorted(Path(other or data / "revisions").glob("*-old.*"))
    if not olds:
        print("There are no revisions; set KEIJO_DATA.")
        return True
    document = FreeCAD.newDocument()
    # The first call imports scipy.
    keijo.compare_shapes(Part.makeCone(2, 1, 3), Part.makeCone(3, 2, 4, FreeCAD.Vector(9, 0, 0)))
    columns = "Reading s", "Keijo s", "Reading and cutting s", "Added", "Removed", "Error", "Miss"
    heading("Revisions, from two files to the answer", "Part", *columns)
    totals, met = np.zeros(2), []
    for old in olds:
        paths = old, old.with_name(old.name.replace("-old.", "-new."))
        jobs: list[Any] = [partial(read, paths), partial(keijo.compare_shapes, *paths)]
        try:
            (reading, ours), (_, found) = medians_and_results(jobs, 1 if other else 3)
        except keijo.KeijoError as error:
            row(old.stem[:-4], str(error))
            met.append(False)
            continue
        (cutting,) = (0.0,) if other else medians_and_results([partial(by_booleans, paths)], 1)[0]
        totals += ours, cutting
        miss, is_quick = miss_of(found, paths), ours <= 3 * reading + 1
        met += [miss <= 1, is_quick]
        volumes = (f"{x:.5g}" for x in (found.AddedVolume, found.RemovedVolume))
        times = significant(reading), judged(significant(ours), is_quick), significant(cutting)
        row(
            old.stem[:-4],
            *times,
            *volumes,
            significant(found.Error),
            judged(f"{miss:.2f}", miss <= 1),
        )
    FreeCAD.closeDocument(document.Name)
    if not other:
        met.append(totals[1] >= TARGET * totals[0])
        ratio = (
            f"{totals[0]:.1f} s against {totals[1]:.1f} s, a ratio of {totals[1] / totals[0]:.1f}"
        )
        print(f"\nIn all {ratio}: {verdict(met[-1])}")
    return all(met)
