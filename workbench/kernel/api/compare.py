"""The types of what native/src/bindings/compare.cpp offers."""

from __future__ import annotations

from typing import Protocol

from . import Array, Indices


class CompareCalls(Protocol):
    def mesh_difference(
        self,
        corners: Array,
        owners: Indices,
        twins: Indices,
        first_new: int,
        deflections: Array,
        rays: float,
    ) -> tuple[Array, Array, Array, Array]:
        """Measures by rays where just one of two closed meshes has material.

        `owners` has each triangle's face. The faces from `first_new` on are the second mesh's.
        `twins` has each face's equal in the other mesh, or -1. It returns four tables:

        - regions: the sign, whether it is thick, the volume, the widest spacing of its rays, the
          first moment (3), and the box (6);
        - contacts: a region, a face, and the area over which that bounds it;
        - films: an old and a new face that lie on each other, their areas there, the volume that
          is added and removed between them, where that is thickest (3), and the box (6);
        - the variance of the added volume and of the removed one.
        """
