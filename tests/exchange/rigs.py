"""Small assemblies whose parts stand at known places."""

import FreeCAD
import Part

from keijo.host.variants.components import Component

V = FreeCAD.Vector
RED, GREEN, BLUE = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.2, 0.4, 1.0)


def at(x=0, y=0, z=0, turn=0):
    return FreeCAD.Placement(V(x, y, z), FreeCAD.Rotation(V(0, 0, 1), turn))


def put(shape, placement):
    return shape.transformed(placement.toMatrix())


def centre(shape):
    return tuple(round(x, 6) + 0.0 for x in shape.BoundBox.Center)


def listing(components):
    """Returns each component's path and centre, in a fixed order."""
    return sorted(("/".join((*one.groups, one.name)), centre(one.shape)) for one in components)


def face_colours(component):
    colours = component.face_colours or [component.colour] * len(component.shape.Faces)
    return dict(zip(map(centre, component.shape.Faces), colours, strict=True))


def cart():
    """Returns a frame of two solids, and two axles that each have a shaft and two wheels."""
    shaft, wheel = Part.makeBox(2, 20, 2), Part.makeBox(6, 2, 6)
    top = (*[BLUE] * 5, GREEN)
    shared = {"name": "Rahmen für's 車", "groups": ("Cart",), "occurrence": (0, 0)}
    parts = [
        Component(Part.makeBox(40, 20, 2), colour=BLUE, face_colours=top, body="Deck", **shared),
        Component(Part.makeBox(2, 20, 8, V(0, 0, 2)), body="Wall", **shared),
    ]
    for k, axle in enumerate((at(0, 0, -10), at(40, 20, -10, 180)), 1):
        shared = {
            "groups": ("Cart", "Axle"),
            "group_placements": ((0, 0, 0, 0, 0, 0, 1), (*axle.Base, *axle.Rotation.Q)),
        }
        parts.append(Component(put(shaft, axle), "Shaft", occurrence=(0, k, 0), **shared))
        for n, y in enumerate((-2, 20), 1):
            own = {"occurrence": (0, k, n), "occurrence_names": ("", "", f"W{n}")}
            shape = put(wheel, axle.multiply(at(-2, y, -2)))
            parts.append(Component(shape, "Wheel", colour=RED, **own, **shared))
    return parts


def add(document, kind, label, **properties):
    obj = document.addObject(kind, "Object")
    obj.Label = label
    for name, value in properties.items():
        setattr(obj, name, value)
    return obj


def cube(document, label, **properties):
    """Adds a cube of 2 mm, whose centre is at (1, 1, 1) from its placement."""
    return add(document, "Part::Box", label, Length=2, Width=2, Height=2, **properties)


def rig(document):
    """Adds one of each kind of container and Link. Returns the top and what it shows."""
    pin = cube(document, "Pin", Placement=at(5))
    block, tool = cube(document, "Block"), cube(document, "Tool", Placement=at(1))
    cut = add(document, "Part::Cut", "Half", Base=block, Tool=tool)
    spare = cube(document, "Spare", Visibility=False)
    body = add(document, "PartDesign::Body", "Lid", Placement=at(0, 0, 10))
    for size in (2, 4):
        body.newObject("PartDesign::AdditiveBox", "Step").Length = size
        body.Tip.Width = body.Tip.Height = 2
    sheet = add(document, "Part::Part2DObject", "Sketch", Shape=Part.makePlane(1, 1))
    unit = add(document, "App::Part", "Unit", Placement=at(0, 100))
    unit.addObjects([pin, block, tool, cut, spare, body, sheet])
    folder = add(document, "App::DocumentObjectGroup", "Folder")
    folder.Group = [add(document, "App::Link", "Big", LinkedObject=pin, Scale=2)]
    links = [
        add(document, "App::Link", "Twin", LinkedObject=unit, Placement=at(0, 200, 0, 90)),
        add(document, "App::Link", "Inner", LinkedObject=(unit, [f"{pin.Name}."])),
        add(document, "App::Link", "Kept", LinkedObject=pin, LinkTransform=True, Placement=at(20)),
    ]
    for label, z in (("Row", 30), ("Open", 40)):
        row = add(document, "App::Link", label, LinkedObject=pin, Placement=at(0, 0, z))
        row.ShowElement, row.ElementCount = False, 3
        row.PlacementList = [at(0), at(10), at(20, 0, 0, 90)]
        if label == "Open":
            row.ShowElement = True
        row.setElementVisible("0", False)
        links.append(row)
    pin.Visibility = True  # The window hides what an array repeats.
    top = add(document, "App::Part", "Top", Placement=at(1000))
    top.addObjects([unit, folder, *links])
    document.recompute()
    return top, [
        ("Top/Folder/Big", (1002, 2, 2)),
        ("Top/Inner", (1006, 1, 1)),
        ("Top/Kept", (1026, 1, 1)),
        ("Top/Open/Pin", (1011, 1, 41)),
        ("Top/Open/Pin", (1019, 1, 41)),
        ("Top/Row/Pin", (1011, 1, 31)),
        ("Top/Row/Pin", (1019, 1, 31)),
        ("Top/Twin/Half", (999, 200.5, 1)),
        ("Top/Twin/Lid", (999, 202, 11)),
        ("Top/Twin/Pin", (999, 206, 1)),
        ("Top/Unit/Half", (1000.5, 101, 1)),
        ("Top/Unit/Lid", (1002, 101, 11)),
        ("Top/Unit/Pin", (1006, 101, 1)),
    ]
