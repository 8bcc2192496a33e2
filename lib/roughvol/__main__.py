"""`python -m roughvol` is the `roughvol` command."""

import sys

from roughvol.cli import main

sys.exit(main())
