import os
import sys
from pathlib import Path

import FreeCAD  # before any test imports Part, which would crash
import pytest
from hypothesis import HealthCheck, settings

# Imported as a library, Debian's FreeCAD does not find its own workbenches.
sys.path += [os.path.join(FreeCAD.getResourceDir(), name) for name in ("Mod", "Mod/CAM", "Ext")]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("KEIJO_EXAMPLES", 40)),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def document():
    made = FreeCAD.newDocument("Test")
    made.UndoMode = 1
    yield made
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("KEIJO_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / "CrankArm.brep").is_file():
        pytest.skip("The real files are absent; set KEIJO_DATA.")
    return folder
