"""FreeCAD's own errors."""

from __future__ import annotations

import sys
import weakref

import FreeCAD

# The common base of OCCError and CADKernelError, which the versions raise for the same fault.
HostError: type[Exception] = FreeCAD.Base.FreeCADError  # type: ignore[attr-defined]


def reason_of(error: BaseException) -> str:
    """FreeCAD often packs its message into a dictionary."""
    details = error.args[0] if error.args else None
    text = details.get("sErrMsg", "") if isinstance(details, dict) else error
    return str(text).strip().rstrip(".")


def without_traceback(error: Exception) -> Exception:
    """For a new error that FreeCAD will catch, print and drop. Until then, no frames are shown."""
    if not hasattr(sys, "tracebacklimit"):
        sys.tracebacklimit = 0
        weakref.finalize(error, vars(sys).pop, "tracebacklimit", None)
    return error
