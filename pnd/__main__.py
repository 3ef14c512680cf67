"""`python -m pnd`."""

import sys

from pnd.cli.process import run

if __name__ == "__main__":
    sys.exit(run())
