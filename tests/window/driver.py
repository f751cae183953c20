"""Uses FreeCAD's window as a person does."""

import time

import FreeCAD
import FreeCADGui
from pivy import coin
from PySide import QtCore, QtGui

V = FreeCAD.Vector


def settle(seconds=0.15):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        QtGui.QApplication.processEvents()
        QtGui.QApplication.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)
        time.sleep(0.01)


def arrange_window():
    window = FreeCADGui.getMainWindow()
    window.showNormal()
    settle()
    window.setGeometry(0, 0, 1400, 860)
    for dock in window.findChildren(QtGui.QDockWidget):
        if dock.objectName() in ("Report view", "Python console"):
            dock.hide()
        elif dock.isVisible():
            window.resizeDocks([dock], [380], QtCore.Qt.Horizontal)
    settle()


def widget(kind, name):
    (found,) = FreeCADGui.getMainWindow().findChildren(kind, name)
    return found


def press_toolbar_button():
    bar = widget(QtGui.QToolBar, "Keijo")
    (action,) = bar.actions()
    deadline = time.monotonic() + 10
    while not action.isEnabled() and time.monotonic() < deadline:  # FreeCAD asks on a timer
        FreeCADGui.updateGui()
        settle()
    bar.widgetForAction(action).click()
    settle()


def press(button):
    boxes = FreeCADGui.getMainWindow().findChildren(QtGui.QDialogButtonBox)
    (box,) = (box for box in boxes if box.isVisible())
    box.button(getattr(QtGui.QDialogButtonBox, button)).click()
    settle()


def select(obj, *names):
    for name in names or [""]:
        FreeCADGui.Selection.addSelection(obj, name)
    settle()


def look_at_everything():
    view = FreeCADGui.activeView()
    view.setAnimationEnabled(False)
    view.setCameraOrientation(
        FreeCAD.Rotation(V(0, 0, 1), 25).multiply(FreeCAD.Rotation(V(1, 0, 0), 58)).Q
    )
    view.fitAll()
    settle(0.3)


def click(point):
    """Real mouse events, at a point of the model."""
    view = FreeCADGui.activeView()
    area = FreeCADGui.getMainWindow().findChild(QtGui.QMdiArea).currentSubWindow()
    viewport = area.findChild(QtGui.QGraphicsView).viewport()
    # The camera's own projection; getPointOnScreen ignores the window's shape on FreeCAD 0.20.
    width, height = viewport.width(), viewport.height()
    volume = view.getCameraNode().getViewVolume(width / height)
    if width < height:
        volume.scale(height / width)
    x, y, _ = volume.projectToScreen(coin.SbVec3f(*point)).getValue()
    place = QtCore.QPointF(round(x * width), round((1 - y) * height))
    left, none = QtCore.Qt.LeftButton, QtCore.Qt.NoButton
    for kind, button, held in (
        (QtCore.QEvent.MouseMove, none, none),
        (QtCore.QEvent.MouseButtonPress, left, left),
        (QtCore.QEvent.MouseButtonRelease, left, none),
    ):
        event = QtGui.QMouseEvent(kind, place, button, held, QtCore.Qt.NoModifier)
        QtGui.QApplication.sendEvent(viewport, event)
        settle(0.05)
    settle(0.5)  # longer than a double click


def status():
    return widget(QtGui.QLabel, "status").text()


def sides():
    tree = widget(QtGui.QTreeWidget, "sides")
    return [tree.topLevelItem(k) for k in range(tree.topLevelItemCount())]


def screenshot(path):
    window = FreeCADGui.getMainWindow()
    settle(0.5)
    picture = QtGui.QApplication.primaryScreen().grabWindow(window.winId())
    assert picture.save(str(path))
    return picture.toImage()
