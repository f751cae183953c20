"""Where the parts of an assembly stand."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import FreeCAD
import numpy as np

from ....core.boxes import around
from ....core.brep.topology import Faces
from ....core.variants.motion import moved_box
from ....core.variants.parts import Pose, StoredPart
from ....core.vectors import norm
from ....kernel.api import Array
from ...brep.measures import face_boxes
from ...frames import frame_of
from ..coincidence import SAME_PLACE
from ..components import Component
from ..part_shapes import placement_at, pose_of


def frame_at(pose: Pose) -> Array:
    """Returns the pose as a (4, 4) matrix."""
    return frame_of(placement_at(pose))


def motion_between(old: Pose, new: Pose) -> Array:
    """Returns the motion, in the assembly's frame, that leads from one pose to the other."""
    return np.asarray(frame_at(new) @ np.linalg.inv(frame_at(old)))


def are_alike(first: Array, second: Array, faces: Faces) -> bool:
    """Tells whether two (4, 4) frames put the faces in the same place."""
    return bool(norm(_corners(faces) @ (first - second).T).max() <= SAME_PLACE)


def has_moved(old: StoredPart, new: StoredPart) -> bool:
    return old.pose != new.pose and not are_alike(frame_at(old.pose), frame_at(new.pose), old.faces)


def centre_of(part: StoredPart) -> Array:
    """Returns the middle of the part's own box, in the assembly's frame."""
    return np.asarray(frame_at(part.pose)[:3] @ _corners(part.faces).mean(axis=0))


def box_in_assembly(part: StoredPart) -> Array:
    return moved_box(around(face_boxes(part.faces)), frame_at(part.pose))


def _corners(faces: Faces) -> Array:
    return np.array([(*corner, 1) for corner in product(*around(face_boxes(faces)).T)])


def moved_component(component: Component, motion: FreeCAD.Placement) -> Component:
    """Returns the component, and the groups that hold it, after a motion."""
    if motion.isIdentity():
        return component
    groups = (pose_of(motion.multiply(placement_at(pose))) for pose in component.group_placements)
    shape = component.shape.transformed(motion.toMatrix())
    return replace(component, shape=shape, group_placements=tuple(groups))
