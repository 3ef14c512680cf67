"""`python -m pnd`."""

import sys

from pnd.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
