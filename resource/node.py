#!/usr/bin/env python3
"""The executable of every node in a colcon workspace: it runs the one that it is named after."""

import sys
from pathlib import Path

from slip_flat_control.ros.run import main

sys.exit(main([Path(sys.argv[0]).name, *sys.argv[1:]]))
