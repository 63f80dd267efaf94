"""python -m boxjenkins."""

import sys

from boxjenkins.cli import main

if __name__ == "__main__":
    sys.exit(main())
