"""Parameters that name a robot's own description."""

import os

from slip_flat_control.environment.share import find_package
from slip_flat_control.errors import InputError
from slip_flat_control.install_route import library_command
from slip_flat_control.parameters.spec import Spec
from slip_flat_control.text_files import shown

MAX_PATH_LENGTH = 4096
PACKAGE_SCHEME = "package://"


class PathSpec(Spec):
    """A parameter that names a file. It is kept absolute, so that every node finds that file."""

    def check(self, value: object) -> str:
        """Return the text or `Path` as an absolute path, or raise `InputError`."""
        path = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(path, str) or len(path) > MAX_PATH_LENGTH or "\0" in path:
            raise InputError(f"{self.name} must be a path of at most {MAX_PATH_LENGTH} characters")
        if path.startswith(PACKAGE_SCHEME):
            package, _, rest = path.removeprefix(PACKAGE_SCHEME).partition("/")
            if (folder := find_package(package)) is None:
                is_examples = package == "example-robot-data"
                remedy = library_command(package) if is_examples else "source its workspace"
                raise InputError(f"{self.name} needs the package {shown(package)}: {remedy}")
            return str(folder / rest)
        # `abspath` would cancel a `..` against a folder that may be a symbolic link.
        return path and os.path.join(os.getcwd(), os.path.expanduser(path))


# fmt: off
SPECS = (
    PathSpec("robot.urdf", "str", "",
         "A URDF, xacro or MJCF file that supplies masses, inertias, geometry, joint names and "
         "limits. A parameter that is given wins. In a parameter file, a relative path starts at "
         "that file's folder. `package://NAME/PATH` works too."),
    Spec("robot.arguments", "str", (), "The arguments of a xacro file, each as `NAME:=VALUE`.",
         is_list=True),
    Spec("robot.leg_joints", "str", (),
         "The URDF's names for the hip and the knee, where more than one pair could be the leg.",
         is_list=True),
    Spec("robot.up", "str", "auto",
         "The direction of the URDF's root frame that is up. `auto` takes +z, unless the legs, "
         "a slider or a boom show that the file has other axes.",
         choices=("auto", "+x", "-x", "+y", "-y", "+z", "-z")),
)
# fmt: on
