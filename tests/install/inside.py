"""What test_lacking.py runs inside FreeCAD's window. Keijo may be absent there."""

import os
import sys

import FreeCAD
import FreeCADGui
from PySide import QtGui


def save_again(source, target):
    FreeCAD.openDocument(source).saveAs(target)


def without_a_kernel(sample, kernels, wheel):
    from tests.window import driver

    os.environ.update(PATH="", KEIJO_KERNEL_DIR=kernels)
    FreeCADGui.activateWorkbench("KeijoWorkbench")
    document = FreeCAD.openDocument(sample)
    driver.arrange_window()
    driver.settle(1)
    assert all(obj.isValid() for obj in document.Objects)
    assert document.Version.Shape.Volume > 0 < document.CoonsSurface.Shape.Area
    assert "kernel" not in (report := driver.report()) and "Error" not in report, report

    seen = []

    def close(dialog):
        seen.append(dialog.text())
        driver.picture_of(dialog, "no-kernel")
        dialog.reject()

    with driver.answering(close):
        driver.press_toolbar_button("Patch")
        driver.edit(document.Sphere)
    assert ["Install kernel" in text for text in seen] == [True, True]
    assert not FreeCADGui.Control.activeDialog() and not document.UndoCount

    def install(dialog):
        if isinstance(dialog, QtGui.QFileDialog):
            dialog.findChild(QtGui.QLineEdit, "fileNameEdit").setText(wheel)
            dialog.accept()
        else:
            (button,) = (b for b in dialog.buttons() if b.text().startswith("Install"))
            button.click()

    with driver.answering(install):
        driver.edit(document.Sphere)
    driver.enter("Radius", 10)
    driver.press("Ok")
    assert round(document.Sphere.Shape.Volume) == 4189
    assert "Traceback" not in (report := driver.report()), report


def repair(stripped, sample):
    from tests.everything import keijo_objects
    from tests.window import driver

    def looks(document):
        views = {obj.Name: obj.ViewObject for obj in keijo_objects(document)}
        return {
            name: (type(view.Proxy), view.DisplayMode, [o.Name for o in view.claimChildren()])
            for name, view in views.items()
        }

    FreeCADGui.activateWorkbench("KeijoWorkbench")
    wanted = looks(FreeCAD.openDocument(sample))
    driver.settle(1)
    assert "Repair" not in driver.report()
    document = FreeCAD.openDocument(stripped)
    driver.arrange_window()
    driver.settle(1)
    assert "Choose Keijo > Repair document" in driver.report()
    (said,) = driver.messages_from("Keijo_Repair")
    assert said.startswith(f"Repaired: {len(wanted)} objects")
    document.undo()
    assert document.Sphere.Proxy is None
    document.redo()
    document.recompute()
    found = looks(document)
    assert found == wanted, [(k, v, wanted[k]) for k, v in found.items() if v != wanted[k]]
    assert "needs no repair" in driver.messages_from("Keijo_Repair")[0]

    for obj in document.Objects:
        obj.Visibility = obj.Name == "CurvatureMap"
    driver.look_at_everything()
    assert driver.share(driver.screenshot("repaired"), driver.is_coloured) > 0.02
    driver.edit(document.Sphere)
    driver.enter("Radius", 10)
    driver.press("Ok")
    assert round(document.Sphere.Shape.Volume) == 4189
    assert "Traceback" not in (report := driver.report()), report


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
    print(sys.argv[1], "is done")
