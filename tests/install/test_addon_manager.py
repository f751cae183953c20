"""FreeCAD's own Addon Manager installs Keijo, and another FreeCAD then uses it."""

import re
import subprocess

import FreeCAD
import pytest

from scripts import packing
from tests.install.homes import Home, copy_project, own_wheel, released_wheels

pytestmark = pytest.mark.skipif(
    FreeCAD.Version()[0] == "0", reason="Its installer needs the window before FreeCAD 1.0."
)

INSTALL = """
from Addon import Addon
from addonmanager_installer import AddonInstaller, InstallationMethod
job = AddonInstaller(Addon("Keijo", {url!r}, branch="main"), allow_list=[])
assert job.run(InstallationMethod.{method})
"""
USE = """
import FreeCAD, runpy, keijo.kernel, keijo.paths
for name in ("hood", "bracket", "tray_die", "satellite"):
    document = FreeCAD.newDocument()
    runpy.run_path(str(keijo.paths.ADDON / "examples" / f"{name}.py"), run_name="__main__")
    document.recompute()
    assert all(obj.isValid() for obj in document.Objects)
print("Kernel:", keijo.kernel.native().__file__)
"""


def use_every_family(home):
    """Gives the kernel's path."""
    text = home.run(USE)
    for result in ("The joint is G2", "mm³ that", "tray.ngc", "of which 0 are not intended"):
        assert result in text
    return re.search("Kernel: (.*)", text)[1]


def test_from_a_git_url_the_kernel_is_built_at_the_first_use(tmp_path):
    home, origin = Home(tmp_path), tmp_path / "origin"
    copy_project(origin, *packing.SHIPPED, ".gitignore", "pyproject.toml", "tests", "benchmarks")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for step in (["init", "-qb", "main"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run([*git, *step], cwd=origin, check=True)
    home.run(INSTALL.format(url=f"file://{origin}", method="GIT"))
    assert use_every_family(home).startswith(str(home.kernels))
    # An update would stop at changes of its own.
    assert subprocess.check_output(["git", "status", "--porcelain"], cwd=home.addon) == b""


def test_from_the_archive_no_compiler_is_needed(tmp_path):
    home = Home(tmp_path)
    archive = packing.write_archive(released_wheels() or [own_wheel(tmp_path)], tmp_path)
    home.hide_the_compiler()
    home.run(INSTALL.format(url=str(archive), method="ZIP"))
    assert use_every_family(home).startswith(str(home.addon / "bin"))
    assert not home.kernels.exists()
