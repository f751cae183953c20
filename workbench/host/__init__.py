"""FreeCAD's shapes and documents on one side, arrays on the other."""

from pathlib import Path

import FreeCAD

from .. import kernel, text
from .progress import progress_bar

kernel.settings.data_folder = Path(FreeCAD.getUserAppDataDir()) / "Keijo" / "kernel"
kernel.settings.show_progress = progress_bar
text.use_translator(FreeCAD.Qt.translate)
