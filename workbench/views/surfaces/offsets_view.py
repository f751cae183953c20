"""The view provider of a table of offsets. Its module and class name are file format."""

from __future__ import annotations

from typing import Any

from ..feature_view import FeatureView


class OffsetTableView(FeatureView):
    """Lists the stations and lines under their table."""

    def claimChildren(self) -> list[Any]:
        users = getattr(getattr(self, "_object", None), "InList", ())
        curves = {obj.ID: obj for obj in users if getattr(obj, "Kind", "") == "HullCurve"}
        return [curves[number] for number in sorted(curves)]
