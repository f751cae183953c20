"""Runs the checks of the files check_*.py in FreeCAD's real window, and reports each on its own."""

import re
from pathlib import Path

import pytest

from scripts.window import run_hidden

INSIDE = Path(__file__).with_name("inside.py")
CHECKS = [
    name
    for file in sorted(INSIDE.parent.glob("check_*.py"))
    for name in re.findall(r"^def (test_\w+)", file.read_text(encoding="utf-8"), re.MULTILINE)
]


@pytest.fixture(scope="module")
def report():
    done = run_hidden([str(INSIDE)], timeout=2400)
    return done.stdout + done.stderr


@pytest.mark.parametrize("check", CHECKS)
def test_in_the_window(report, check):
    if not re.search(rf"^PASSED \S*::{check}$", report, re.MULTILINE):
        own = re.search(rf"^_+ .*{check} _+$", report, re.MULTILINE)
        pytest.fail(report[own.start() :][:3000] if own else report[-6000:], pytrace=False)
