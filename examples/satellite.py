"""A spin-stabilised communications satellite: laid out, checked and balanced.

A drum 2 m across and 2.5 m high, of about 1000 kg, with its units on both sides of a round plate.
"""

from __future__ import annotations

import math
import random
from typing import Any

import FreeCAD

import keijo

V = FreeCAD.Vector
PLATE, PLATE_THICKNESS = 1350, 30  # mm: the height of its lower face
RINGS = (385, 510, 635, 760, 885)  # radii at which the units stand
PITCH = 150  # mm, between the units of a ring
SUBSYSTEMS = {  # the short name of their units, and the power of each in W
    "Transponders": ("TX", 6),
    "Receivers": ("RX", 2),
    "Power": ("PW", 3),
    "Attitude control": ("AC", 1),
    "Telemetry": ("TM", 1),
}


def at(z: float, radius: float = 0, angle: float = 0, tilt: float = 0) -> FreeCAD.Placement:
    """Turned by `angle` about the spin axis, with its own x pointing outwards."""
    spin = FreeCAD.Placement(V(), V(0, 0, 1), angle)
    return spin.multiply(FreeCAD.Placement(V(radius, 0, z), V(1, 0, 0), tilt))


def add(kind: str, label: str, placement: FreeCAD.Placement, **values: Any) -> Any:
    return keijo.make_primitive(kind, Label=label, Placement=placement, **values)


def add_structure() -> tuple[Any, Any]:
    """And the plate."""
    tube = {"Form": "Walled", "Ends": "Open", "Material": "Carbon fibre epoxy", "Growth": 10}
    drum = add("Cylinder", "Solar drum", at(0), Radius=1000, Height=2500, Thickness=3, **tube)
    core = add("Cylinder", "Thrust tube", at(300), Radius=300, Height=2200, Thickness=4, **tube)
    ring = {"InnerRadius": 300, "OuterRadius": 997, "Height": PLATE_THICKNESS}
    plate = add("RingSector", "Equipment plate", at(PLATE), Mass=32, MassSigma=1, **ring)
    cone = {"Radius1": 470, "Radius2": 300, "Height": 300, "Thickness": 4}
    adapter = add("Cone", "Launch adapter", at(0), **tube, **cone)
    if drum.ViewObject:
        drum.ViewObject.Transparency = 80
    return keijo.make_assembly([drum, core, plate, adapter], Label="Structure"), plate


def add_propulsion() -> Any:
    motor = add("Capsule", "Apogee motor", at(900), Radius=280, Height=450, Mass=360, MassSigma=2)
    bell = {"Radius1": 260, "Radius2": 60, "Height": 560, "Thickness": 6, "Ends": "Open"}
    nozzle = add("Cone", "Nozzle", at(60), Material="Carbon fibre epoxy", **bell)
    shell = add("Sphere", "Tank shell", at(0), Radius=210, Thickness=1.5, Material="Titanium")
    fuel = add("Sphere", "Propellant", at(0), Radius=208.5, Material="Hydrazine")
    tanks = [keijo.make_assembly([shell, fuel], Label="Tank 1", Placement=at(850, 640))]
    for k in (1, 2, 3):
        link = tanks[0].Document.addObject("App::Link", "Tank")
        link.Label, link.LinkedObject = f"Tank {k + 1}", tanks[0]
        link.Placement = at(850, 640, 90 * k)
        tanks.append(link)
    pipe = {"Radius1": 640, "Radius2": 8, "Thickness": 1, "Material": "Titanium"}
    line = add("Torus", "Feed line", at(635), **pipe)  # it enters each tank
    return keijo.make_assembly([motor, nozzle, *tanks, line], Label="Propulsion")


def add_antenna() -> Any:
    deck = add("Plate", "Antenna deck", at(2500), Radius=400, Thickness=20, Mass=6)
    mast = add("Prism", "Mast", at(2520), Circumradius=60, Height=250, Thickness=3, Mass=14)
    dish = add("Dish", "Reflector", at(2770), Radius=600, Height=180, Form="Shell", Mass=11)
    horn = {"Circumradius1": 70, "Circumradius2": 25, "Height": 120, "Thickness": 2}
    feed = add("Pyramid", "Feed horn", at(3210), Ends="OpenBottom", Material="Invar", **horn)
    place = at(2560, 330, 90).multiply(FreeCAD.Placement(V(), V(0, 1, 0), 90))
    sensor = add("Cylinder", "Earth sensor", place, Radius=40, Height=60, Mass=1.8, Power=3)
    sight = {"Radius1": 20, "Radius2": 55, "Height": 800, "KeepOut": True}
    view = add("Cone", "Field of view", place.multiply(at(60)), **sight)
    return keijo.make_assembly([deck, mast, dish, feed, sensor, view], Label="Antenna")


def add_equipment() -> list[Any]:
    """Each subsystem has a sector of the plate. The sizes and masses are made up."""
    dice, names = random.Random(1987), list(SUBSYSTEMS)
    units: dict[str, list[Any]] = {name: [] for name in names}
    for z, tilt in ((PLATE + PLATE_THICKNESS, 0), (PLATE, 180)):
        for radius in RINGS:
            count = int(2 * math.pi * radius / PITCH)
            for k in range(count):
                name = names[k * len(names) // count]
                short, power = SUBSYSTEMS[name]
                label, mass = f"{short}{len(units[name]) + 1}", round(dice.uniform(0.4, 1.6), 2)
                data = {"Mass": mass, "MassSigma": mass / 50, "Growth": 5, "Power": power}
                place, height = at(z, radius, 360 * k / count, tilt), dice.randrange(60, 200, 10)
                if dice.random() < 0.2:
                    kind, size = "Cylinder", {"Radius": dice.randrange(30, 55, 5)}
                else:
                    length, width = dice.randrange(70, 110, 10), dice.randrange(60, 120, 10)
                    kind, size = "Box", {"Length": length, "Width": width}
                    place = place.multiply(FreeCAD.Placement(V(-length, -width) / 2, V(0, 0, 1), 0))
                units[name].append(add(kind, label, place, Height=height, **size, **data))
    return [keijo.make_assembly(members, Label=name) for name, members in units.items()]


def add_satellite() -> tuple[Any, Any]:
    """And its plate."""
    structure, plate = add_structure()
    subsystems = [structure, add_propulsion(), add_antenna(), *add_equipment()]
    return keijo.make_assembly(subsystems, Label="Satellite"), plate


def add_plate_layout(satellite: Any, plate: Any) -> Any:
    """Slides the units on the plate until the whole satellite runs true."""
    (drum,) = satellite.Document.getObjectsByLabel("Solar drum")
    units = [unit for group in satellite.Group if group.Label in SUBSYSTEMS for unit in group.Group]
    layout = keijo.make_layout(drum, units, Obstacles=satellite, Clearance=2)
    for height in (PLATE + PLATE_THICKNESS, PLATE):
        faces = enumerate(plate.Shape.Faces, 1)
        side = next(f"Face{k}" for k, face in faces if abs(face.CenterOfMass.z - height) < 1e-6)
        standing = [unit for unit in units if abs(unit.Placement.Base.z - height) < 1e-6]
        keijo.add_relation(layout, "On", standing, (plate, side))
    keijo.add_aim(layout, "Imbalance")
    return layout


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    satellite, plate = add_satellite()
    check = keijo.make_interference_check(satellite)
    found = keijo.find_interferences(satellite)
    joints = [pair for pair in found if "Feed line" in (pair.first_name, pair.second_name)]
    keijo.mark_intended(check, joints)
    print(f"{len(found)} overlaps, of which {check.Count} are not intended")
    mass = keijo.make_mass_analysis(satellite, BalanceRadius=980, LowerPlane=100, UpperPlane=2400)
    print(f"{mass.Mass:.1f} ± {mass.MassSigma:.1f} kg, inertia ratio {mass.InertiaRatio:.3f}")
    print(f"Imbalance: {mass.StaticImbalance:.0f} kg·mm and {mass.DynamicImbalance:.0f} kg·mm²")
    for weight in keijo.add_balance_masses(mass):
        print(f"{weight.Label}: {weight.Mass:.3f} kg")
    keijo.make_plate_drawing(plate)
    keijo.make_mass_report(mass)
    document.recompute()
