"""`python -m pnd`."""

import os
import sys

if __name__ == "__main__":
    # Python puts the current folder first, where any file could pass for a module. pnd itself has been found by now.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]
    from pnd.cli.process import run

    sys.exit(run())
