"""Tests a surface for folds, by its Jacobian. See docs/methods/spline-evaluation.md."""

from __future__ import annotations

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Surface


def find_fold(surface: Surface, outline: Array | None = None) -> Array | None:
    """Returns the (u, v) of a place where the Jacobian vanishes or the normal flips, or None.

    A tight nose is no fold, nor is a border that is a point, nor a crease unless it turns right
    back. With an `outline`, a polygon of (u, v), only what lies inside it counts.
    """
    found = native().find_fold(surface, np.empty((0, 2)) if outline is None else outline)
    return None if found is None else np.array(found)
