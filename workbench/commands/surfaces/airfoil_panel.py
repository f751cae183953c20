"""The task panel of an airfoil."""

from __future__ import annotations

import FreeCAD

from ...errors import KeijoError
from ...features.objects import ObjectOf
from ...features.surfaces.airfoil import Airfoil, store_airfoil
from ...formats.surfaces.airfoils import AirfoilFile, read_airfoil
from ...host.references import Link
from ...host.user_units import shown
from ...text import tr
from ..file_questions import read_chosen
from ..preview_panel import PreviewPanel
from ..widgets import button


class AirfoilPanel(PreviewPanel):
    obj: ObjectOf[Airfoil]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Airfoil] | None:
        """Asks for a file, and adds its airfoil. Returns None on cancel."""
        if (read := _chosen_file()) is None:
            return None
        obj: ObjectOf[Airfoil] = Airfoil.add_to(document)
        store_airfoil(obj, read)
        return obj

    def __init__(self, obj: ObjectOf[Airfoil]) -> None:
        super().__init__(obj, tr("Airfoil"))
        self.add_properties(
            {
                "Chord": tr("Chord"),
                "Twist": tr("Twist"),
                "Pivot": tr("Pivot"),
                "ThicknessScale": tr("Thickness scale"),
                "TrailingEdge": tr("Trailing edge"),
                "Tolerance": tr("Tolerance"),
            }
        )
        tip = tr("Takes the points from another file, and keeps all else")
        self.layout.addRow(button("otherFile", tr("Another file..."), self._read_another, tip))
        self.refresh()

    def result_text(self) -> str:
        obj = self.obj
        text = tr(
            "{poles} poles, at most {gap} from the points. It is {thickness} thick, and {base} at "
            "the trailing edge.",
            poles=obj.PoleCount,
            gap=shown(obj.Gap, digits=2),
            thickness=shown(obj.MaxThickness),
            base=shown(obj.TrailingEdgeThickness, digits=2),
        )
        return "\n".join(filter(None, (obj.Title, obj.ReadFrom, text)))

    def _read_another(self) -> None:
        try:
            read = _chosen_file()
        except KeijoError as error:
            self.status.say(str(error), is_error=True)
            return
        if read:
            store_airfoil(self.obj, read)
            self.refresh()


def _chosen_file() -> AirfoilFile | None:
    kinds = tr("Airfoils (*.dat *.txt *.csv *.cor);;All files (*)")
    return read_chosen(tr("Airfoil to read"), kinds, read_airfoil)
