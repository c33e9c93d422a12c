"""Point a copied or moved virtual environment's commands at its own Python.

Each names its interpreter by a whole path, so ``.venv/bin/papermill`` in a copy would otherwise run
the original's code, and after a move would not run at all.
"""

import re
import shlex
import sys
import venv
from pathlib import Path

HEADER = re.compile(
    rb"#!/bin/sh\n'''exec' (.*) \"\$0\" \"\$@\"\n' '''\n|#!(/.*/bin/python[\d.]*)\n"
)


def main() -> None:
    folder = Path(sys.executable).parent
    header = f"#!/bin/sh\n'''exec' {shlex.quote(sys.executable)} \"$0\" \"$@\"\n' '''\n".encode()
    moved = False
    for path in folder.iterdir():
        if path.is_file() and not path.is_symlink():
            text = path.read_bytes()
            if (match := HEADER.match(text)) and bytes(folder) not in match[0]:
                path.write_bytes(header + text[match.end() :])
                moved = True
    if moved:
        builder = venv.EnvBuilder()
        builder.setup_scripts(builder.ensure_directories(sys.prefix))  # activate, and its kin


if __name__ == "__main__":
    main()
