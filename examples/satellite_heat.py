"""The satellite of satellite.py in a geostationary orbit, at a solstice and at an equinox."""

from __future__ import annotations

import runpy
from pathlib import Path
from typing import Any

import FreeCAD

import keijo


def add_thermal_design(satellite: Any) -> Any:
    def named(*labels: str) -> list[Any]:
        return [satellite.Document.getObjectsByLabel(label)[0] for label in labels]

    heat = keijo.make_thermal_analysis(satellite)
    orbit = {"Height": 35786, "Pointing": "Spinning"}
    keijo.add_thermal_case(heat, "Hot", Beta=23.5, **orbit)
    keijo.add_thermal_case(heat, "Cold", Beta=0, PowerFactor=0.8, **orbit)

    keijo.add_finish(heat, named("Solar drum"), Side="Outside", Finish="Solar cells, silicon")
    keijo.add_finish(heat, named("Antenna"), Finish="White paint, silicone")
    blanket = {"Finish": "Aluminised Kapton, Kapton outside", "Blanket": 0.02}
    keijo.add_finish(heat, named("Tank shell", "Apogee motor"), **blanket)
    # A honeycomb conducts along its two skins only.
    keijo.add_thermal_data(heat, named("Equipment plate"), Conductivity=20)
    keijo.add_thermal_data(heat, named("Propellant"), LowerLimit="5 °C", UpperLimit="45 °C")
    keijo.add_heater(heat, named("Tank shell"), Power=8, OnBelow="10 °C", OffAbove="14 °C")
    keijo.add_thermal_link(heat, *named("Earth sensor", "Antenna deck"), Conductance=0.2)
    keijo.add_heater(heat, named("Earth sensor"), Power=10, OnBelow="-12 °C", OffAbove="-8 °C")
    return heat


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    layout = runpy.run_path(str(Path(__file__).with_name("satellite.py")))
    heat = add_thermal_design(layout["add_satellite"]()[0])
    for case in keijo.solve_temperatures(heat):
        worst = min((unit for unit in case.units if unit.lower_limit > 0), key=lambda u: u.margin)
        print(
            f"{case.name}: {worst.name} has the least margin, {worst.margin:.1f} K, at "
            f"{worst.lowest - 273.15:.1f} to {worst.highest - 273.15:.1f} °C. "
            f"The heaters take {case.balance['Heaters']:.1f} W."
        )
    print(f"{heat.NodeCount} nodes; the heat balance closes to {heat.Imbalance:.0e}")
