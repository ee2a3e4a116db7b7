"""Angles become the same quaternion with `tf_transformations`, without it, and if it is broken."""

import sys

import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("geometry_msgs", reason="needs ROS 2: the 'ros' extra")

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.ros.common.poses import turned

WORKING = """
from scipy.spatial.transform import Rotation
calls = []
def quaternion_from_euler(*angles):
    calls.append(angles)
    return Rotation.from_euler("xyz", angles).as_quat()
"""


@pytest.mark.parametrize(
    "source",
    [
        WORKING,
        "raise ModuleNotFoundError(name='tf_transformations')",
        "import numpy; numpy.no_such_name",
        "def quaternion_from_euler(*angles): raise ValueError",
    ],
)
def test_angles_become_a_quaternion(source, tmp_path, monkeypatch):
    (tmp_path / "tf_transformations.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "tf_transformations", raising=False)
    import_optional.cache_clear()
    found = turned(0.3, -0.7, 2.0)
    library = sys.modules.pop("tf_transformations", None)
    import_optional.cache_clear()
    expected = Rotation.from_euler("xyz", (0.3, -0.7, 2.0)).as_quat()
    assert (found.x, found.y, found.z, found.w) == pytest.approx(expected)
    assert source != WORKING or library.calls == [(0.3, -0.7, 2.0)]
