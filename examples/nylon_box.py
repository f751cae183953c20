"""The mould of an open box of nylon 6, with one channel under its floor and then with two."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo

V = FreeCAD.Vector
DEPTH = -46.5  # of the channels: 10 mm of steel lie between them and the floor


def add_shape(label: str, shape: Any) -> Any:
    assert FreeCAD.ActiveDocument
    obj: Any = FreeCAD.ActiveDocument.addObject("Part::Feature", "Shape")
    obj.Label, obj.Shape = label, shape
    return obj


def add_channel(x: float, z: float = DEPTH) -> Any:
    path = add_shape("Path", Part.makeLine(V(x, -200, z), V(x, 200, z)))
    path.Visibility = False
    return keijo.make_cooling_channel(
        path, Label="Channel", Diameter=10, Temperature="40 °C", Flow=12
    )


def add_mold(*channels: Any, **properties: Any) -> Any:
    block = add_shape("Block", Part.makeBox(400, 400, 400, V(-200, -200, -200)))
    sides = Part.makeBox(160, 120, 60, V(-80, -60, -30)).Faces
    box = add_shape("Box", Part.makeShell(sides[:5]))  # its middle surface, without the lid
    cooling = keijo.make_cooling_analysis(
        block, box, channels, Thickness=3, Conductivity=46, **properties
    )
    keijo.add_boundary_condition(cooling, block, Label="Outside", Temperature="30 °C")
    keijo.add_plastic(cooling, Label="Nylon", Plastic="PA6", MeltTemperature="250 °C", CycleTime=15)
    return cooling


def floor_of(cooling: Any, title: str) -> Any:
    """The temperatures on its underside."""
    places = [(x, y, -31.5) for x in range(-75, 76, 5) for y in range(-55, 56, 5)]
    floor, results = keijo.temperature_at(cooling, places) - 273.15, keijo.solve_cooling(cooling)
    heat = sum(channel.heat for channel in results.channels)
    print(
        f"{title}: the floor is at {floor.mean():.1f} °C, give or take {floor.std():.1f} K. "
        f"The coolant takes {heat:.0f} of {results.heat_in:.0f} W."
    )
    return floor


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    cooling = add_mold(first := add_channel(0))
    one = floor_of(cooling, "One channel")
    keijo.keep_cooling_layout(cooling)
    first.Placement.Base = V(-35, 0, 0)
    cooling.Channels = [first, add_channel(35)]
    two = floor_of(cooling, "Two channels")
