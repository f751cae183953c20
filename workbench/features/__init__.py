"""Document objects: their properties, their recompute, and the calls that make them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# Gives an object its view provider. The window sets it; a headless FreeCAD has none.
attach_view: Callable[[Any], None] | None = None
