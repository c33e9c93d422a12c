"""``python -m gvmlib`` is the command ``gvmlib``."""

import sys

from ._kit.cli import main

if __name__ == "__main__":
    sys.exit(main())
