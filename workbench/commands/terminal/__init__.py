"""Compares and merges solids in files, for a terminal and for git. scripts/keijo starts it."""

from __future__ import annotations

import argparse
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import FreeCAD  # noqa: F401  # Importing Part first would crash.

from ...errors import KeijoError
from ...features.base import working_on
from ...host.variants.comparing.exact import QUICK
from ...host.variants.intake import MovedSolid
from . import comparing, merging
from .reports import SAME, TROUBLE

_GIT_OPTIONS = "--in-place", "--all", "--time-limit", "--help", "-h", "--"


def main(arguments: Sequence[str]) -> int:
    """Runs one job of the command line, prints its report, and returns the exit code."""
    given = _parser().parse_args(_with_names_set_apart(arguments))
    try:
        with _silence(), working_on("keijo"):
            code, lines = given.run(given)
    except KeijoError as error:
        code, lines = TROUBLE, [_cure(error)]
    except Exception:  # Python's own exit code would read as a difference or a conflict.
        code, lines = TROUBLE, [traceback.format_exc()]
    # After any code but 0, git gives up on the other files.
    for_git = given.run is comparing.git_diff
    head = [f"keijo diff {given.path}"] if for_git else []
    print(
        *head, *lines, sep="\n", file=sys.stderr if code == TROUBLE and not for_git else sys.stdout
    )
    return SAME if for_git else code


def _with_names_set_apart(arguments: Sequence[str]) -> Sequence[str]:
    """Puts `--` before git's file names, which may look like options."""
    if list(arguments[:1]) != ["git-diff"]:
        return arguments
    count = 1
    while count < len(arguments) and arguments[count].partition("=")[0] in _GIT_OPTIONS:
        count += 2 if arguments[count] == "--time-limit" else 1
    return [*(word for word in arguments[:count] if word != "--"), "--", *arguments[count:]]


def _seconds(text: str) -> float:
    if not 0 <= float(text) <= 86_400:
        raise argparse.ArgumentTypeError(f"{text} is no time from 0 to 86400 s")
    return float(text)


def _cure(error: KeijoError) -> str:
    if isinstance(error, MovedSolid):
        return f"{error.finding} Move it back, or give --in-place if the move is the change."
    return str(error)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "keijo",
        description="Compares and merges solids and assemblies in STEP, BREP or FCStd files.",
    )
    jobs = parser.add_subparsers(required=True, metavar="JOB")
    diff = jobs.add_parser("diff", help="exits with 0 if equal, 1 if different, 2 on trouble")
    diff.add_argument("old", type=Path)
    diff.add_argument("new", type=Path)
    diff.add_argument("--picture", type=Path, help="writes a PNG, PDF or SVG file of the changes")
    merge = jobs.add_parser("merge", help="exits with 0 if merged, 1 on a conflict, 2 on trouble")
    for name in ("base", "ours", "theirs"):
        merge.add_argument(name, type=Path)
    merge.add_argument("-o", "--output", type=Path, help="by default, ours is replaced")
    merge.add_argument(
        "--prefer",
        nargs="+",
        choices=merging.PICKS,
        default=[],
        help="a side for all conflicts, or one for each",
    )
    git_diff = jobs.add_parser("git-diff", help="diff with git's arguments; always exits with 0")
    git_diff.add_argument("path")
    git_diff.add_argument("files", nargs="*")
    for job, run in ((diff, comparing.diff), (git_diff, comparing.git_diff)):
        job.add_argument("--in-place", action="store_true", help="do not align the new file")
        job.add_argument("--all", action="store_true", help="list even the smallest changes")
        job.add_argument(
            "--time-limit", type=_seconds, default=QUICK, help="seconds to seek exact volumes for"
        )
        job.set_defaults(run=run)
    git_diff.set_defaults(picture=None)
    merge.add_argument("--in-place", action="store_true", help="accept a solid that seems moved")
    merge.set_defaults(run=merging.merge)
    return parser


@contextmanager
def _silence() -> Iterator[None]:
    """Hides the progress that the host's readers and writers print."""
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
