import ast
import re
from xml.etree import ElementTree

import FreeCAD
import pytest

import keijo
from keijo import text
from keijo.features.cooling.analysis import CoolingAnalysis
from keijo.features.cooling.channel import CoolingChannel
from keijo.features.cooling.items import BoundaryCondition, PlasticHeat
from keijo.features.dies.blocks import DieBlock
from keijo.features.dies.draft import DraftCheck
from keijo.features.dies.patches import DiePatch
from keijo.features.dies.program import DieProgram
from keijo.features.dies.segments import CombinedSegment, SegmentBody
from keijo.features.dies.simulation import CutSimulation
from keijo.features.dies.toolpath import Toolpath
from keijo.features.layout.analyses import InterferenceCheck, MassAnalysis
from keijo.features.layout.arranging.items import FreeDimension, LayoutAim, LayoutRelation
from keijo.features.layout.arranging.layout import Layout
from keijo.features.layout.arranging.pipe import Pipe
from keijo.features.layout.arranging.ports import InlinePart, Port
from keijo.features.layout.assembly import UnitData
from keijo.features.layout.drawing import PlateDrawing
from keijo.features.layout.primitives import PRIMITIVES
from keijo.features.surfaces.analysis import CurvatureComb, CurvatureMap, Zebra
from keijo.features.surfaces.continuity import ContinuityReport
from keijo.features.surfaces.coons import CoonsSurface
from keijo.features.surfaces.outline import OutlineSurface
from keijo.features.surfaces.patch import NurbsPatch
from keijo.features.surfaces.points import PointSurface
from keijo.features.thermal.analysis import ThermalAnalysis
from keijo.features.thermal.case import ThermalCase
from keijo.features.thermal.items import Heater, SurfaceFinish, ThermalData, ThermalLink
from keijo.features.variants.comparison import Comparison
from keijo.features.variants.joining import DivideAndJoin
from keijo.features.variants.network import Network, Version
from keijo.features.variants.pieces import AssembledVersion
from keijo.features.variants.rounding import Rounding
from keijo.paths import ADDON, icon
from scripts import update_translations


def test_the_workbench_imports_itself_only_relatively():
    for file in (ADDON / "workbench").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            assert not {name.split(".")[0] for name in names} & {"keijo", "workbench"}, file


def test_the_package_describes_this_version():
    package = FreeCAD.Metadata(str(ADDON / "package.xml"))
    assert (package.Name, package.Version.rstrip(".")) == ("Keijo", keijo.__version__)
    assert package.Content["workbench"][0].Classname == "KeijoWorkbench"
    assert ElementTree.parse(ADDON / package.Icon).getroot().tag.endswith("svg")
    assert not (ADDON / "requirements.txt").exists()  # the Addon Manager would install it


def test_every_name_of_the_macro_api_exists_and_is_in_the_manual():
    manual = (ADDON / "docs" / "macros.md").read_text(encoding="utf-8")
    for name in keijo.__all__:
        assert callable(getattr(keijo, name))
        assert name in manual


@pytest.mark.parametrize(
    ("page", "features"),
    [
        ("coons-surface", [CoonsSurface]),
        ("patch", [NurbsPatch]),
        ("outline-surface", [OutlineSurface]),
        ("point-surface", [PointSurface]),
        ("networks", [Network, Version, Comparison]),
        ("rounding", [Rounding]),
        ("divide-and-join", [DivideAndJoin]),
        ("pieces", [AssembledVersion]),
        ("analysis", [Zebra, CurvatureMap, CurvatureComb, ContinuityReport]),
        ("draft", [DraftCheck, DieBlock]),
        ("segments", [DiePatch, CombinedSegment, SegmentBody]),
        ("die-program", [DieProgram]),
        ("toolpaths", [Toolpath, CutSimulation]),
        ("cooling", [CoolingAnalysis, CoolingChannel, BoundaryCondition, PlasticHeat]),
        ("units", [*PRIMITIVES.values(), UnitData]),
        ("layout", [Layout, LayoutRelation, LayoutAim, FreeDimension]),
        ("pipes", [Pipe, Port, InlinePart]),
        ("mass", [MassAnalysis]),
        ("interference", [InterferenceCheck]),
        ("plate-drawing", [PlateDrawing]),
        (
            "temperatures",
            [ThermalAnalysis, ThermalCase, SurfaceFinish, ThermalData, Heater, ThermalLink],
        ),
    ],
)
def test_the_manual_lists_exactly_the_visible_properties(page, features):
    manual = (ADDON / "docs" / f"{page}.md").read_text(encoding="utf-8")
    table = manual.partition("## Properties")[2].partition("\n## ")[0]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", table, re.MULTILINE)))
    declared = (one for feature in features for one in feature.properties.values())
    assert set(listed) == {one.name for one in declared if not one.hidden}
    for feature in features:
        assert ElementTree.parse(icon(feature.__name__)).getroot().tag.endswith("svg")


def test_the_translation_template_is_current():
    assert (
        update_translations.TEMPLATE.read_text(encoding="utf-8") == update_translations.template()
    )


def test_a_message_is_translated_before_its_values_are_filled_in(document, monkeypatch):
    source = "{name} is {value!r}. Choose one of {choices}."
    assert source in update_translations.texts()
    table = {("Keijo", source): "{name} ist {value!r}."}
    monkeypatch.setattr(
        text, "_translate", lambda context, words: table.get((context, words), words)
    )
    with pytest.raises(keijo.InputError, match="Method ist 'x'"):
        keijo.make_coons_surface([], Method="x")
