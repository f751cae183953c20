"""What a job of the command line answers with: an exit code, and lines to print."""

SAME, DIFFERENT, TROUBLE = 0, 1, 2  # These are diff's codes. A merge gives 1 for a conflict.

Report = tuple[int, list[str]]
