"""Writes a comparison as a picture, with no window: both revisions from above and from below."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core import colours
from ...core.mesh import Mesh
from ...core.variants.findings import ADDED, CHANGED, MOVED, REMOVED, SAME, Findings
from ...core.vectors import cross, dot, unit
from ...errors import InputError
from ...kernel.api import Array
from ...packages import require
from ...text import tr
from ..text_files import replacing

COLOURS = {
    ADDED: colours.ADDED,
    CHANGED: colours.CHANGED,
    REMOVED: colours.REMOVED,
    MOVED: colours.MOVED,
    SAME: colours.GREY,
}
ENDINGS = ".png", ".pdf", ".svg"
_WIDTH, _HEIGHT = 640, 440  # Each view has so many pixels.
_TOWARDS_VIEWER = (0.52, -0.65, 0.55), (-0.52, 0.65, -0.55)
_LIGHT = unit(np.array([-0.35, 0.5, 0.8]))
_LISTED = 12  # So many of the largest changes are numbered.
_LONGEST = 70  # A name is cut after so many letters.


def check_ending(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        name, endings = Path(path).name, ", ".join(ENDINGS)
        raise InputError(tr("{file} must end in one of {list}.", file=name, list=endings))


def write_picture(
    sides: Sequence[Mapping[str, Mesh]],
    findings: Findings,
    names: Sequence[str],
    path: str | os.PathLike[str],
) -> None:
    """`sides` has the meshes of the old and of the new revision, by the states of their faces."""
    check_ending(path)
    figure = require("matplotlib.figure").Figure(figsize=(13, 11.5), dpi=100)
    points = np.concatenate([mesh.vertices for side in sides for mesh in side.values()])
    listed = findings.changes[:_LISTED]
    for row, direction in enumerate(_TOWARDS_VIEWER):
        view = _view(points, np.array(direction))
        for column, side in enumerate(sides):
            axes = figure.add_axes((0.5 * column, 0.585 - 0.385 * row, 0.5, 0.383))
            axes.imshow(_rendered(side, view), origin="lower")
            axes.set_axis_off()
            for number, change in reversed(list(enumerate(listed, 1))):
                if change.sign in (0, 2 * column - 1):
                    x, y, _ = (view @ (*change.centre, 1))[:3]
                    _mark(axes, number, x, y)
    for column, name in enumerate(names):
        figure.text(0.25 + 0.5 * column, 0.98, _plain(name), ha="center", size=13)
    rows = [
        f"{number}  {_plain(change.title)}, {findings.rounded(change.volume):.6g} mm³"
        for number, change in enumerate(listed, 1)
    ]
    summary = [_plain(line, 2 * _LONGEST) for line in findings.summary()[:6]]
    figure.text(0.02, 0.16, "\n".join(summary), va="top", size=9)
    figure.text(0.52, 0.19, "\n".join(rows), va="top", size=9)
    patch = require("matplotlib.patches").Patch
    key = [patch(color=colour, label=tr(state)) for state, colour in COLOURS.items()]
    figure.legend(handles=key, loc=(0.015, 0.168), ncol=len(key), frameon=False)
    with replacing(path) as partial:
        figure.savefig(partial, format=Path(path).suffix.lower()[1:])


def _mark(axes: Any, number: int, x: float, y: float) -> None:
    axes.annotate(
        str(number),
        (x, y),
        (30 * np.cos(2.4 * number), 30 * np.sin(2.4 * number)),  # The golden angle spreads them.
        textcoords="offset points",
        size=9,
        ha="center",
        va="center",
        bbox={"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.6},
        arrowprops={"arrowstyle": "-", "linewidth": 0.6},
    )


def _plain(text: str, longest: int = _LONGEST) -> str:
    """Cuts a long text short, and escapes dollar signs, which matplotlib reads as a formula."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def _view(points: Array, direction: Array) -> Array:
    """Returns the (4, 4) map to pixels that fits the points. Its z runs towards the viewer."""
    towards = unit(direction)
    right = unit(cross(np.array([0, 0, 1.0]), towards))
    turn = np.array([right, cross(towards, right), towards])
    low, high = (extreme(points @ turn.T, axis=0) for extreme in (np.min, np.max))
    scale = 0.92 / max((high - low)[:2] / (_WIDTH, _HEIGHT))
    view = np.eye(4)
    view[:3, :3], view[:3, 3] = (
        scale * turn,
        (_WIDTH / 2, _HEIGHT / 2, 0) - scale * (low + high) / 2,
    )
    return view


def _rendered(meshes: Mapping[str, Mesh], view: Array) -> Array:
    """Returns rows of red, green and blue. Lines stand where the depth or the normal jumps."""
    pixels = np.stack(np.meshgrid(np.arange(_WIDTH), np.arange(_HEIGHT)), -1).reshape(-1, 2)
    depth = np.full(len(pixels), -np.inf)
    image: Array = np.ones((len(pixels), 3))
    normals = np.zeros_like(image)
    for state, mesh in meshes.items():
        tree = mesh.moved(view).bvh
        own = tree.spans(pixels)[:, 1]
        seen = np.flatnonzero(own > depth + 1e-3)
        depth[seen], image[seen] = own[seen], COLOURS[state]
        found = tree.nearest(np.column_stack((pixels[seen], own[seen])))[:, 3:]
        normals[seen] = found * np.sign(found[:, 2:])
    is_hit = np.isfinite(depth)
    image[is_hit] *= 0.55 + 0.45 * np.maximum(normals[is_hit] @ _LIGHT, 0)[:, None]
    points = np.column_stack((pixels, np.where(is_hit, depth, -1e6))).astype(float)
    points, facing, image = (rows.reshape(_HEIGHT, _WIDTH, 3) for rows in (points, normals, image))
    is_line = np.zeros((_HEIGHT, _WIDTH), bool)
    for axis in (0, 1):
        steps, turns = (np.roll(field, 1, axis) - field for field in (points, facing))
        is_line |= (np.abs(dot(steps, facing)) > 1.5) | (dot(turns, turns) > 0.15)
    return np.where(is_line[..., None], 0.35, 1) * image
