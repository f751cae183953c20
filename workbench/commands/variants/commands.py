"""The commands of the variants family, in the order of their toolbar."""

from __future__ import annotations

from ...text import later
from ..command import Action, Command, Quiet

REVISING = (
    Action(
        "Version",
        "variants.actions.add",
        later("Add version"),
        later(
            "Starts a network with the selected solids or assembly, or adds them to the selected "
            "version. Without any, it asks for a STEP, BREP or FCStd file."
        ),
    ),
    Quiet(
        "Follower",
        "variants.history_actions.follow",
        later("Follow"),
        later("Keeps each change of the selected solid or Body as a state, also those undone."),
    ),
    Quiet(
        "StopFollowing",
        "variants.history_actions.stop",
        later("Stop following"),
        later("Stops recording the selected solid. Its states stay."),
    ),
    Quiet(
        "Network",
        "variants.history_actions.show_history",
        later("History"),
        later("Shows the states of the selected network as a tree, and the pieces of each."),
    ),
    Quiet(
        "FindStep",
        "variants.history_actions.find_step",
        later("Find step"),
        later("Opens the history at the step that made the selected face, ready to revert."),
    ),
    Command(
        "Comparison",
        "variants.comparison_panel.ComparisonPanel",
        later("Compare"),
        later(
            "Colours and lists what differs between two selected solids, assemblies or versions. "
            "For what is not selected, it asks for a STEP, BREP or FCStd file."
        ),
    ),
    Action(
        "Merge",
        "variants.actions.merge",
        later("Merge versions"),
        later("Makes a version with the changes of both selected ones."),
    ),
    Action(
        "Revert",
        "variants.actions.revert",
        later("Revert change"),
        later("Takes the step that made the earlier selected version out of the later one."),
    ),
)

WITH_PIECES = (
    Action(
        "EditPiece",
        "variants.actions.edit",
        later("Edit piece"),
        later(
            "Makes the selected version equal to the selected solid. Every version that holds "
            "the edited piece follows."
        ),
    ),
    Action(
        "PlacePiece",
        "variants.actions.place",
        later("Place piece"),
        later("Repeats the selected faces of a version, or else what its last step brought."),
    ),
    Action(
        "SwapPiece",
        "variants.actions.swap",
        later("Stand-in"),
        later(
            "Swaps the selected faces of a version, or else what its last step brought, for a "
            "selected solid or a plain box."
        ),
    ),
    Command(
        "AssembledVersion",
        "variants.object_panels.AssembledPanel",
        later("Assemble"),
        later("Shows the selected version with each piece in its own colour."),
    ),
    Action(
        "Melt",
        "variants.actions.melt",
        later("Melt"),
        later("Makes a plain, fully checked solid of the selected version."),
    ),
    Action(
        "Prune",
        "variants.actions.prune",
        later("Prune"),
        later("Drops the branches that the selected versions do not need."),
    ),
)
