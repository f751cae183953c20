"""The real window with no kernel, and with no Keijo. Each runs a function of inside.py."""

from pathlib import Path

from scripts.window import run_hidden
from tests.everything import SAMPLE
from tests.install.homes import own_wheel


def run(function, *arguments, with_addon=True):
    script = Path(__file__).with_name("inside.py")
    done = run_hidden(list(map(str, (script, function, *arguments))), with_addon=with_addon)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{function} is done" in done.stdout


def test_with_no_kernel_shapes_show_and_one_message_installs_a_wheel(tmp_path):
    run("without_a_kernel", SAMPLE, tmp_path / "kernels", own_wheel(tmp_path))


def test_repair_revives_what_a_window_without_keijo_has_saved(tmp_path):
    run("save_again", SAMPLE, tmp_path / "stripped.FCStd", with_addon=False)
    run("repair", tmp_path / "stripped.FCStd", SAMPLE)
