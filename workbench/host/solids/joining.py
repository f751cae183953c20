"""Orients and sews pieces of shells, and makes solids of those that are closed.

The host sews. Before that, the middles of the edges are compared to find where over two faces would
meet. After it, an edge that both its faces pass in one direction shows a shell with only one side.
See docs/methods/divide-and-join.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import Part

from ...errors import FitError, JoinError
from ...packages import scipy
from ...text import format_point, tr
from ..arrays import to_array
from ..meshing import Shape
from ..sewing import coedges_by_edge, free_coedges, middle_of, sewn, solids_of, twisted_edges


def joined(faces: Sequence[Shape]) -> Shape:
    """Sews faces into a solid or a shell, or a compound of several.

    Raises JoinError, with the edges at fault, if the result is not manifold or cannot be oriented.
    """
    tolerance = max(2 * Part.Compound(list(faces)).getTolerance(1), 1e-6)
    _refuse_branches(faces, tolerance)
    shells = sewn(faces, tolerance)
    for shell in shells:
        if twisted := twisted_edges(shell):
            raise JoinError(
                tr(
                    "The pieces have only one side: they meet back to front along the edge at "
                    "{point}. Keep other pieces, or leave that loop out.",
                    point=format_point(middle_of(twisted[0])),
                ),
                twisted,
            )
    opened = [shell for shell in shells if free_coedges(shell.Faces)]
    made = [*solids_of([shell for shell in shells if shell not in opened]), *opened]
    shape = made[0] if len(made) == 1 else Part.Compound(made)
    if not shape.isValid():
        raise FitError(tr("FreeCAD finds the joined pieces invalid. Move one input a little."))
    return shape


def _refuse_branches(faces: Sequence[Shape], tolerance: float) -> None:
    edges = [edge for coedges in coedges_by_edge(faces) for _, edge in coedges]
    middles = to_array(map(middle_of, edges))
    counts: Any = scipy.spatial.cKDTree(middles).query_ball_point(
        middles, tolerance, return_length=True
    )
    if branching := [edges[k] for k in np.flatnonzero(counts > 2)]:
        raise JoinError(
            tr(
                "{count} faces meet along the edge at {point}, and a shell allows two. Keep fewer "
                "pieces, or leave that loop out.",
                count=int(counts[counts > 2][0]),
                point=format_point(middle_of(branching[0])),
            ),
            branching,
        )
