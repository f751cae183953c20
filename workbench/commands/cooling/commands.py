"""The commands for the cooling of a mould."""

from __future__ import annotations

from ...text import later
from ..command import Command, Group

COOLING_ITEMS = (
    Command(
        "CoolingChannel",
        "cooling.item_panels.ChannelPanel",
        later("Cooling channel"),
        later("Makes a channel along the selected sketch, wire or edges."),
    ),
    Command(
        "PlasticHeat",
        "cooling.item_panels.PlasticPanel",
        later("Plastic"),
        later("Heats the cavity, or the selected faces, by a plastic and its cycle."),
    ),
    Command(
        "BoundaryCondition",
        "cooling.item_panels.ConditionPanel",
        later("Boundary condition"),
        later("Gives the selected faces a temperature, a heat flux or a film."),
    ),
)

COOLING = (
    Command(
        "CoolingAnalysis",
        "cooling.analysis_panel.CoolingPanel",
        later("Mould cooling"),
        later("Works out the temperatures of a mould. Select it, then any part and channels."),
    ),
    Group("Keijo_CoolingItems", later("Cooling design"), COOLING_ITEMS),
)
