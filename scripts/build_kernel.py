"""Builds the kernel into the user's folder, unless it is there. Arguments go to CMake."""

import sys

from keijo.errors import KernelError
from keijo.kernel.build import build, missing_tools
from keijo.kernel.identity import binary_path, source_hash
from keijo.kernel.loader import user_folder
from keijo.paths import ADDON

if __name__ == "__main__":
    binary = binary_path(user_folder(), source_hash(ADDON / "native"))
    if not binary.is_file():
        if missing := missing_tools():
            sys.exit(f"To build the kernel, install {', '.join(missing)}.")
        print("Building the kernel. This takes about a minute.", file=sys.stderr, flush=True)
        try:
            build(ADDON / "native", binary, options=sys.argv[1:])
        except KernelError as error:
            sys.exit(str(error))
