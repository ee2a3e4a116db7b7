"""The part of the pip build that pyproject.toml cannot state. colcon uses CMakeLists.txt."""

import runpy
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

# Where the ROS wheels exist. Elsewhere the `ros` extra installs nothing, and `slip-flat hop` says
# which commands work without it.
COVERED = "sys_platform == 'linux' and platform_machine == 'x86_64' and python_version < '3.15'"
PINS = Path("resource/ros-wheels.txt").read_text().splitlines()
MESSAGE_BUILD = ["catkin-pkg", "cmake>=3.20,<4", "setuptools"]

EXTRAS = {
    "ros": [f"{line}; {COVERED}" for line in PINS + MESSAGE_BUILD if not line.startswith("#")],
    **runpy.run_path("slip_flat_control/environment/requirements.py")["EXTRAS"],
    "dev": [
        "slip_flat_control[dart,mujoco,quadruped,unitree,view,plot,mcap,cluster,bench]",
        "build",
        "colcon-common-extensions",
        "example-robot-data",
        "hypothesis",
        "mypy",
        "playwright",
        "psutil",
        "pytest",
        "pytest-timeout",
        "pytest-xdist",
        "ruff~=0.17.8",
        "types-PyYAML",
    ],
}


class BuildWithData(build_py):
    """Puts the data files, and what builds the messages, inside the package as `data/`."""

    def run(self) -> None:
        """Build, then copy. An editable install reads them from the checkout."""
        super().run()
        if self.editable_mode:
            return
        data = Path(self.build_lib, "slip_flat_control", "data")
        shutil.rmtree(data, ignore_errors=True)
        for folder in ("config", "msg"):
            shutil.copytree(folder, data / folder)
        for file in ("package.xml", "CMakeLists.txt"):
            shutil.copy(file, data)


setup(extras_require=EXTRAS, cmdclass={"build_py": BuildWithData})
