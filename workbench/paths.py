"""Where the addon's own files are."""

from pathlib import Path

ADDON = Path(__file__).parent.parent


def icon(name: str) -> str:
    return str(ADDON / "icons" / f"{name}.svg")
