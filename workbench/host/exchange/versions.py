"""The parts of a version. A document does not save its shape, but its network's store."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.variants.parts import is_assembly
from ...errors import InputError
from ...formats.products import Colour
from ...formats.variants.store import Store, checksum
from ...text import tr
from ..variants.part_shapes import components_of_parts
from .component import Component
from .model_object import ModelObject


def version_components(version: ModelObject, colours: Sequence[Colour]) -> list[Component]:
    """Returns its parts. Those of an assembly keep their own names, groups and colours."""
    try:
        [network] = version.objects("Network")
        texts = network.get("Elements"), network.get("States")
        if checksum(*texts) != network.get("Checksum"):
            raise ValueError
        parts = Store.read(*texts).history.state(version.get("StateName")).parts
    except (ValueError, TypeError, LookupError, RecursionError):
        raise InputError(
            tr("The network of {label} is lost or damaged. Take a backup.", label=version.label)
        ) from None
    found = components_of_parts(parts)
    if is_assembly(parts):
        return found
    shape, colour, own = found[0].shape, found[0].colour, found[0].face_colours
    return [Component(shape, colour=colour or next(iter(colours), None), face_colours=own)]
