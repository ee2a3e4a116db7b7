"""Force recordings in the shapes in which laboratory programs and ROS tools export them."""

import numpy as np
import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.files.forces.recording import read_force

COUNT, RATE = 1200, 500
FORCES = [round(700 + 600 * np.sin(n / 40), 2) for n in range(COUNT)]
DATE = 1_800_000_000


def rows(template):
    return "".join(
        template.format(
            f=force, t=n / RATE, ms=2 * n, n=n, frame=n // 5 + 1, sub=n % 5, date=DATE + n / RATE,
            ns=2_000_000 * n, date_ns=DATE * 10**9 + 2_000_000 * n,
            sec=DATE + n // RATE, nanosec=2_000_000 * (n % RATE),
            late=DATE * 10**9 + 2_000_000 * n + 900_000 * (n % 3),
        ) + "\n"
        for n, force in enumerate(FORCES)
    )  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "export.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_force(path, **options)

    return read


KISTLER = (
    "BioWare Version 5 Export\nDevice:\tA\tA\tA\nSamples (#):\t1200\t1200\t1200\n"
    "Rate (Hz):\t500.0\t500.0\t500.0\nName\t\nDescription\t\nabs time (s)\tFx\tFy\tFz\n\tN\tN\tN\n"
)
DEVICES = "Devices\n500\n,,Plate - Force,,,Plate - CoP\nFrame,Sub Frame,Fx,Fy,Fz,Cx\n,,N,N,N,mm\n"
DEVICES += rows("{frame},{sub},0.5,0.2,{f},3")
MARKERS = "Trajectories\n100\n,,S:HIP,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
MARKERS += rows("{n},0,1.0,2.0,900.5")
EVENTS = "Events\n100\nSubject,Context,Name,Time (s),Description\nS,Left,Foot Strike,1.2,Lands\n"
ROSTOPIC = "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
ROSTOPIC += "field.wrench.force.x,field.wrench.force.z,field.wrench.torque.z\n"
JUGGLER = "__time,/joints/hip/position,/foot/header/stamp,/foot/wrench/force/z\n"
OPENSIM = (
    "grf.mot\nnRows=1200\nendheader\ntime\tground_force_vx\tground_force_vy\tground_force_vz\n"
)
EXPORTS = {
    "Kistler": KISTLER + rows("{t}\t1.5\t-0.2\t{f}"),
    "Vicon": DEVICES + "\n" + MARKERS,
    "Vicon, in capitals": DEVICES.upper(),
    "Vicon, the force last": EVENTS + "\n" + MARKERS + "\n" + DEVICES,
    "Qualisys": "NO_OF_SAMPLES\t1200\nFREQUENCY\t500\n\nForce_X\tForce_Z\n" + rows("1.5\t{f}"),
    "OpenSim": OPENSIM + rows("{t}\t1\t{f}\t2"),
    "rostopic": ROSTOPIC + rows("{late},{n},{date_ns},foot,0.1,{f},0.0"),
    "rostopic, no stamps": ROSTOPIC + rows("{date_ns},{n},0,foot,0.1,{f},0.0"),
    "rostopic, simulated time": "%time,field.data\n" + rows("{ns},{f}"),
    "ros2 topic echo": rows("{sec},{nanosec},foot,{f}"),
    "a split stamp": "header.stamp.sec,header.stamp.nanosec,fz\n" + rows("{sec},{nanosec},{f}"),
    "PlotJuggler": JUGGLER + rows("{date:.6f},0.2,,\n{date:.6f},,{date:.6f},{f}"),
    "PlotJuggler, a late topic": JUGGLER + "1.0,0.2,,\n" * 1500 + rows("{date:.6f},,1.0,{f}"),
    "topics on alternate rows": "time,angle,Fz\n" + rows("{t},0.2,\n{t},,{f}"),
    "spaces in the header": "# Time (ms)  Fx (N)  Fz (N)\n" + rows("{ms}  0.5  {f}"),
    "units in words": "elapsed,load\nmilliseconds,newtons\n" + rows("{ms},{f}"),
    "a header on each page": "time,Fz\n" + rows("{t},{f}").replace("\n1.0,", "\ntime,Fz\n1.0,"),
    "a footer": "time,Fz\n" + rows("{t},{f}") + "End of data\nMean,700\n",
    "a cut last line": "time,Fx,Fz\n" + rows("{t},1,{f}") + "2.4,1",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_with_no_option(read, name):
    recording = read(EXPORTS[name])
    assert recording.forces.tolist() == FORCES
    since_start = recording.times - recording.times[0]
    np.testing.assert_allclose(since_start, np.arange(COUNT) / RATE, atol=1e-6)


def test_what_is_left_unread_is_said(read):
    assert read(EXPORTS["Vicon"]).notes == ["line 1207 begins another section, which is not read"]
    assert "cut off" in read(EXPORTS["a cut last line"]).notes[0]
    assert "titles give 500 Hz" in read(EXPORTS["Vicon"], rate=100.0).notes[0]


@pytest.mark.parametrize(
    ("rate", "decimals", "given"), [(2000, 3, None), (2000, 3, 2000), (750, 3, 750), (900, 1, 900)]
)
def test_rounded_times(read, rate, decimals, given):
    text = "time,Fz\n" + "".join(f"{n / rate:.{decimals}f},{f}\n" for n, f in enumerate(FORCES))
    np.testing.assert_allclose(read(text, rate=given).times, np.arange(COUNT) / rate, atol=5e-4)


def test_rounded_times_keep_their_gap(read):
    times = np.arange(COUNT) / 2000 + 0.3 * (np.arange(COUNT) > 600)
    text = "time,Fz\n" + "".join(f"{t:.3f},{f}\n" for t, f in zip(times, FORCES, strict=True))
    found = read(text).times
    assert np.all(np.diff(found) > 0) and np.abs(found - times).max() < 1.1e-3


@pytest.mark.parametrize("column", ["Fz", "fz (n)", "Fz N", "4"])
def test_a_column_is_named_with_or_without_its_unit(read, column):
    assert read(EXPORTS["Kistler"], column=column).forces.tolist() == FORCES


WIDE = "time," + "".join(f"angle_{n}," for n in range(39)) + "ground_force_vy,1_ground_force_vy\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WIDE + rows("{t}," + "0," * 39 + "{f},0"), "forces are 41 'ground_force_vy', 42 '1_"),
        ("time,Fz,Fz\n" + rows("{t},{f},{f}"), "likely forces are 2 'Fz', 3 'Fz'"),
        ("time,Fy,Fz\n" + rows("{t},{f},{sub}"), "column 2 'Fy' varies far more"),
        ("time,height\ns,mm\n" + rows("{t},{f}"), "choose the force"),
        ("time,Fz\n" + rows("{t:.0f},{f}"), "if it was rounded.*--rate"),
        ("time,Fz\n" + rows("{t},{f}").replace("\n1.0,", "\nerror\n1.0,"), ":502: column 2 is"),
        (b"\x02\x50" + bytes(600), "is a C3D .*export it as text"),
        (b"\x89MCAP0\r\n" + bytes(60), "is an MCAP recording"),
        (b"#ROSBAG V2.0\n" + bytes(60), "ROS 1 bag.*rostopic echo -p"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_cause_and_the_way_out(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
