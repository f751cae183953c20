"""Loads workbench/ under the name keijo, which no other addon can shadow."""

import importlib.util
import os
import sys

# Symlinks stay unresolved: FreeCAD restores only proxies whose path lies under a Mod folder.
_folder = os.path.join(os.path.dirname(os.path.abspath(__file__)), "workbench")
_spec = importlib.util.spec_from_file_location(
    __name__, os.path.join(_folder, "__init__.py"), submodule_search_locations=[_folder]
)
assert _spec is not None and _spec.loader is not None
_module = importlib.util.module_from_spec(_spec)
sys.modules[__name__] = _module
_spec.loader.exec_module(_module)
