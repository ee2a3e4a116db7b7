"""A bad URDF is refused in one line that names the file and the fault."""

import os
import re

import numpy as np
import pytest
from made_up_urdfs import urdf_text

from slip_flat_control.description.reader import read_urdf
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

GOOD = urdf_text()


def plus(text):
    return GOOD.replace("</robot>", f"{text}</robot>")


def weld(parent, child):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="{parent} to {child}" type="fixed">{ends}</joint>'


BAD = {
    "is cut off": GOOD[: len(GOOD) // 2],
    "is empty": "",
    "is not well-formed XML": GOOD.replace("</link>", "</joint>", 1),
    "is not a URDF": "<sdf/>",
    "leg.xacro does not exist": plus('<xacro:include filename="leg.xacro"/>'),
    "larger than the limit": plus(" " * 5_000_000),
    "nested more than 64": plus("<a>" * 100_000),
    "more than 50000 elements": plus("<a/>" * 50_000),
    "the limit is 500": plus("".join(f'<link name="{n}"/>' for n in range(500))),
    "declares XML entities": '<!DOCTYPE robot [<!ENTITY a "b">]>' + GOOD,
    "has no inertias: give": re.sub("<inertial>.*?</inertial>", "", GOOD),
    "no inertias for the link 'lower'": GOOD.replace('value="0.15"', 'value="0"'),
    "no inertias for a body": GOOD.replace('value="2.5"', 'value="0"'),
    "link 'trunk': its mass is negative": GOOD.replace('"2.5"', '"-2.5"', 1),
    "link 'trunk': its mass is not a finite": GOOD.replace('"2.5"', '"nan"', 1),
    "link 'trunk': could not convert": GOOD.replace('"2.5"', '"2,5"', 1),
    "joint 'hip': its axis is zero": GOOD.replace('"0.0 1.0 0.0"', '"0 0 0"', 1),
    "has no leg": GOOD.replace('"0.0 1.0 0.0"', '"1 0 0"', 1),
    "has no hip above its sliding joint 'knee'": GOOD.replace('"revolute"', '"prismatic"'),
    "its type is 'ball'": GOOD.replace('"revolute"', '"ball"'),
    "its origin's xyz needs 3 numbers": plus(
        '<link name="a"><inertial><origin xyz="1"/></inertial></link>'
    ),
    "has a loop: the joints": plus(weld("toe", "upper")),
    "has a loop at": plus(weld("toe", "trunk")),
    "names no link: 'ghost'": plus(weld("toe", "ghost")),
    "has 2 links named 'toe'": plus('<link name="toe"/>'),
    "has separate parts": plus('<link name="a"/><link name="b"/>' + weld("a", "b")),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused(tmp_path, cause):
    (path := tmp_path / "leg.urdf").write_text(BAD[cause])
    with pytest.raises(InputError, match=re.escape(cause)) as refusal:
        Parameters({"robot.urdf": path})
    assert str(refusal.value).startswith(str(path))
    assert "\n" not in str(refusal.value)


def test_what_is_not_a_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name in ("missing.urdf", "pipe", "."):
        with pytest.raises(InputError, match="cannot be read"):
            Parameters({"robot.urdf": tmp_path / name})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_tools_tags_and_encodings_are_taken_in_silence(tmp_path, capfd, encoding):
    extras = '<gazebo><sensor:camera/></gazebo><transmission name="t"/><link name="unused"/>'
    capsule = '<link name="toe"><contact/><visual><geometry><capsule/></geometry></visual>'
    text = '\n<?xml version="1.0"?>\r\n' + plus(extras).replace('<link name="toe">', capsule)
    (tmp_path / "leg.urdf").write_text(text, encoding=encoding)
    assert Parameters({"robot.urdf": tmp_path / "leg.urdf"}).robot.mass == 3.0
    assert capfd.readouterr() == ("", "")


def tree_of(folder, text):
    (folder / "leg.urdf").write_text(text)
    return read_urdf(folder / "leg.urdf")


@pytest.mark.parametrize(
    "text",
    [
        plus("<!-- a -- b ---->"),
        GOOD.replace('"toe"', '"$(x)${y}"'),
        plus("<gazebo>R&D ${HOME} <plugin value='${HOME}'/></gazebo>"),
        plus('<link name="a"/>' + weld("toe", "a").replace("</joint>", "<axis/></joint>")),
        '<!-- a licence --> <?xml version="1.0"?>' + GOOD + "\n<robot/> and more",
    ],
)
def test_what_ros_loads_is_read(tmp_path, text):
    tree = tree_of(tmp_path, text)
    assert (tree.mass_from(tree.root), tree.doubts) == (3.0, ())


def test_an_empty_axis_is_x_and_a_quaternion_turns(tmp_path):
    parts = '<origin quat_xyzw="0 0 2 2"/><axis/></joint>'
    joint = weld("toe", "a").replace("fixed", "continuous").replace("</joint>", parts)
    read = tree_of(tmp_path, plus(f'<link name="a"/>{joint}')).joints["toe to a"]
    assert read.axis.tolist() == [1, 0, 0]
    assert read.origin[:3, :3] == pytest.approx(np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]]))


@pytest.mark.parametrize(
    "part, doubt, field",
    [
        ('<limit effort="-1"/>', "the effort of -1 for 'toe to a'", "effort"),
        ('<limit velocity="nan"/>', "motors.free_speeds sets it", "velocity"),
        ('<dynamics damping="-0.5"/>', "the damping of -0.5", "damping"),
        ('<limit lower="1" upper="-1"/>', "the range from 1 to -1", "travel"),
    ],
)
def test_a_number_that_cannot_be_true_is_named_and_dropped(tmp_path, part, doubt, field):
    joint = weld("toe", "a").replace("fixed", "revolute").replace("</joint>", f"{part}</joint>")
    tree = tree_of(tmp_path, plus(f'<link name="a"/>{joint}'))
    assert [doubt in line for line in tree.doubts] == [True]
    assert not getattr(tree.joints["toe to a"], field)
