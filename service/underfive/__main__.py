"""`python -m underfive`."""

import sys

from underfive.cli import main

if __name__ == "__main__":
    sys.exit(main())
