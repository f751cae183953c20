"""A die from a program alone: a tray with a dome and an engraved ring, and its G-code."""

from __future__ import annotations

import pathlib  # in a macro, FreeCAD takes the name Path for its own module
import tempfile

import FreeCAD

import keijo

PROGRAM = """\
START
* The block, and the tray's outline. Its lines follow from its arcs.
BEGIN CV1
  LN/(-20,-28),(58,-28)
  LN/(58,-28),(58,30)
  LN/(58,30),(-20,30)
  LN/(-20,30),(-20,-28)
END CV1
BEGIN CV2
  SPT/(-10,0)
  4 CR/O(0,0)/10RR
  LN
  CR/O(32,4)/16RR/C
  LN
  M#4/C
  EPT/(-10,0)
END CV2
* The tray's wall: 3 degrees of draft and a round foot. Its inside is filled.
BEGIN CV3
  SPT/(0,0)
  LN/87PA
  CR/4RR
  LN/0PA
  EPT/(5,8)
END CV3
BEGIN CV4
  CR/(0,5),(9,0)/12RR
END CV4
BEGIN CV5
  CR/O(2,0)/4LR
END CV5

PATCH1=GLFT/(0,0,0)/SL#1/LS=20
PATCH2=GDRW/(0,0,20)/ML#2,SL#3/T=-1
PATCH3=GSPN/(32,4,12)/SL#4/PH=360

BEGIN SURF1
  MODE=G
  PATCH1 / PATCH2 + PATCH3
END SURF1

MILL PRO1
  FEED=900, PLUNGE=300, SPEED=8000
  CUT1=SURF1, STAGE=ROUGH, TYPE=FLAT, TOLR=3, TOOL=1, CLAR=0.3, PICK=3, DOWN=1.5, APRC=LINE
  CUT2=SURF1, STAGE=FINISH, TYPE=BALL, TOLR=2, TOOL=2, CLAR=0, PICK=0.5, DIRC=OF, AREA1=CV2/IN
  CUT3=SURF1, STAGE=DIRECT, TOLR=0.5, TOOL=3, CURVE=CV5, DEPTH=0.2, APRC=VERT
MEND PRO1
STOP
"""

if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    toolpaths = keijo.make_program_toolpaths(keijo.make_die_program(PROGRAM))
    done = keijo.make_cut_simulation(toolpaths[:2])
    print(f"{done.Time / 60:.0f} minutes; deepest gouge {done.MaxGouge.Value:.4f} mm")
    target = pathlib.Path(tempfile.mkdtemp()) / "tray.ngc"
    keijo.write_gcode(toolpaths, target)
    print(f"Wrote {target}")
