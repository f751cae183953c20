import ast
import re
from xml.etree import ElementTree

import FreeCAD
import pytest

import keijo
from keijo import text
from keijo.features.surfaces.coons import CoonsSurface
from keijo.paths import ADDON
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
    for path in (package.Icon, "icons/CoonsSurface.svg"):
        assert ElementTree.parse(ADDON / path).getroot().tag.endswith("svg")
    assert not (ADDON / "requirements.txt").exists()  # the Addon Manager would install it


def test_every_name_of_the_macro_api_exists_and_is_in_the_manual():
    manual = (ADDON / "docs" / "macros.md").read_text(encoding="utf-8")
    for name in keijo.__all__:
        assert callable(getattr(keijo, name))
        assert name in manual


def test_the_manual_lists_exactly_the_visible_properties():
    manual = (ADDON / "docs" / "coons-surface.md").read_text(encoding="utf-8")
    table = manual.partition("## Properties")[2].partition("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)`", table, re.MULTILINE)
    assert listed == [
        name for name, declared in CoonsSurface.properties.items() if not declared.hidden
    ]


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
