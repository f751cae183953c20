"""The code in the manual."""

import re
import runpy


def run_code_of(page, folder):
    """Each block goes on from the one before. Gives the names that they have set."""
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    (folder / "page.py").write_text("".join(blocks), encoding="utf-8")
    return runpy.run_path(str(folder / "page.py"))
