"""`python -m slip_flat_control` is `slip-flat`."""

import sys

from slip_flat_control.cli.main import main

sys.exit(main())
