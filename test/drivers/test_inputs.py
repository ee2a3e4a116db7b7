import math
from itertools import permutations

import pytest

from slip_flat_control.errors import InputError

MS, NAN = 1_000_000, math.nan


def same(frame, other):
    return frame[1:] == pytest.approx(other[1:], nan_ok=True)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_joints_are_read_by_name_among_others(make_rig, order):
    plain, rig = make_rig(), make_rig()
    plain.sample(velocities=(1.0, 2.0, 3.0))
    rig.sample(
        names=["boom", *(rig.names[i] for i in order)],
        positions=[NAN, *(rig.pose[i] for i in order)],
        velocities=[NAN, *(i + 1.0 for i in order)],
    )
    assert same(rig.frames[0], plain.frames[0])
    reading = (math.pi / 2 - 0.1, -1.0, 0.97, -1.0, 550.0)
    assert plain.frames[0][2:7] == pytest.approx(reading, rel=0.01)


def test_one_message_a_motor_and_a_stranger_on_the_topic_make_one_frame(make_rig):
    plain, rig = make_rig().run(1), make_rig()
    rig.sample("joints")
    for name, position in zip(rig.names, rig.pose, strict=True):
        rig.bridge.take_joints(rig.now, 0, ["boom"], [1.0], [], [])
        rig.joints([name], [position], [0.0])
    assert len(rig.frames) == 1 and same(rig.frames[0], plain.frames[0]) and not rig.warnings


def test_names_signs_and_offsets_apply_both_ways(make_rig):
    wiring = {"driver.joint_names": ["a", "b", "c"], "driver.joint_signs": [-1, -1, 1]}
    rig = make_rig(wiring | {"driver.joint_offsets": [1, 2, 3]})
    plain = make_rig().run(3, velocities=(1.0, 0.2, 0.3))
    rig.run(3, names="abc", positions=(0.9, 1.98, 3.05), velocities=(-1.0, -0.2, 0.3))
    assert same(rig.frames[-1], plain.frames[-1])
    assert all(plain.efforts[-1])
    assert rig.efforts[-1] == pytest.approx([-effort for effort in plain.efforts[-1]])


@pytest.mark.parametrize("velocities", [(), (NAN,) * 3, (math.inf, 0.0)])
def test_a_missing_velocity_comes_from_the_positions_and_the_stamps(make_rig, velocities):
    rig = make_rig(stamp=1_800_000_000 * 10**9)
    rig.sample(velocities=velocities)
    rig.sample(step=2 * MS, positions=(0.104, 0.02, 0.051), velocities=velocities)
    assert rig.frames[-1].leg_angle_rate == pytest.approx(-2.0, rel=0.02)
    assert rig.frames[-1].leg_length_rate == pytest.approx(-0.5, rel=0.02)


def test_efforts_that_a_driver_reports_as_zero_are_taken_from_those_sent(make_rig):
    sample = {"names": ("hip", "knee"), "positions": (-0.7, 1.4), "velocities": (0.0, 0.0)}
    rig = make_rig({"leg.kind": "two_link"}).run(3, efforts=(0.0, 0.0), **sample)
    frame = rig.frames[-1]
    assert frame.leg_force == pytest.approx(11000 * (1.01 - frame.leg_length))


def test_the_sensors_mountings_are_undone(make_rig):
    rig = make_rig({"driver.imu_rpy": [0, 0, math.pi / 2], "driver.force_rpy": [math.pi, 0, 0]})
    rig.reading("imu", 5.0, -2.0, 9.0)  # its x points left, so its -y points forward
    rig.reading("force", 0.0, 0.0, -100.0)
    rig.joints()
    frame = rig.frames[0]
    assert (frame.accel_x, frame.accel_z) == pytest.approx((2.0, 9.0))
    assert frame.foot_force == pytest.approx(100 * math.cos(0.1))


@pytest.mark.parametrize("order", list(permutations(("joints", "imu", "force"))))
def test_topics_of_one_control_loop_meet_in_one_frame_in_any_order(make_rig, order):
    rig = make_rig().run(3)
    for value in (1.0, 2.0, 3.0):
        rig.advance()
        for topic in order:
            rig.joints() if topic == "joints" else rig.reading(topic, 0.0, 0.0, value)
        frame = rig.frames[-1]
        assert (frame.time, frame.age, frame.accel_z) == (rig.stamp / 1e9, 0.0, value)
        assert frame.foot_force == pytest.approx(value * math.cos(0.1))


def test_a_faster_imu_is_averaged_and_a_slower_one_is_not_waited_for(make_rig):
    rig = make_rig().run(3)
    for ahead, up in ((MS // 2, 4.0), (MS, 8.0)):
        rig.reading("imu", 0.0, 0.0, up, ahead=ahead)
    rig.run(8, "imu")
    assert [frame.accel_z for frame in rig.frames[3:]] == [6.0] * 8


def test_late_joints_have_an_age_and_meet_the_imu_sample_of_their_own_time(make_rig):
    rig = make_rig({"driver.delay": 0.002})
    for tick in range(10):
        rig.reading("imu", 0.0, 0.0, tick + 3.0, ahead=4 * MS)
        rig.sample("imu")
    frame = rig.frames[-1]
    assert frame.age == pytest.approx(0.005)
    assert frame.time - frame.age == pytest.approx(rig.stamp / 1e9)
    assert frame.accel_z == 9.0


def test_a_faster_driver_gives_frames_at_the_control_rate_and_efforts_at_its_own(make_rig):
    rig = make_rig().run(4, step=MS // 4)
    del rig.frames[:-1], rig.efforts[:]
    rig.run(40, step=MS // 4)
    assert len(rig.frames) == 11 and len(rig.efforts) == 40


@pytest.mark.parametrize("period", [1, 20, 100])
def test_odometry_at_any_rate_is_given_once_and_carried_to_the_frame(make_rig, period):
    rig = make_rig({"sensors.kind": "odometry"})
    for early in (0.003 * period, 0.002 * period, 0.001 * period, 0.0):
        position = (2.0 - 3.0 * early, 0.0, 1.0 + early)
        # Upside down about x, so its -z is up; and 4 ms old at the next joint sample.
        rig.odometry(position, velocity=(3.0, 0.0, 1.0), turn=(1.0, 0.0, 0.0, 0.0), ahead=-3 * MS)
        rig.run(period)
    fresh = [frame for frame in rig.frames if not math.isnan(frame.x)]
    assert len(rig.frames) == 4 * period and len(fresh) == 4 and not rig.faults
    assert fresh[-1][11:15] == pytest.approx((2.012, 0.996, 3.0, -1.0))
    assert fresh[-1].velocity_variance > 0.0
    rig.run(max(3 * period, 45))
    assert rig.off and "body_odometry was silent" in rig.faults[0]


def test_without_a_filter_every_frame_has_odometry(make_rig):
    rig = make_rig({"sensors.kind": "odometry", "estimator.kind": "none"})
    rig.odometry()
    assert [frame.x for frame in rig.run(2).frames] == pytest.approx([2.003, 2.006])


@pytest.mark.parametrize("period", [1, 10])
def test_a_switch_that_is_silent_in_flight_gives_one_stance_a_hop(make_rig, period):
    rig = make_rig({"sensors.contact": "switch"}).run(100)
    for _ in range(3):
        for _ in range(100 // period):
            rig.bridge.take_contact(True)
            rig.run(period)
        rig.run(200)
    flags = "".join(str(int(frame.contact)) for frame in rig.frames)
    stances = [len(ones) for ones in flags.split("0") if ones]
    assert len(stances) == 3 and all(100 <= ticks <= 100 + 2 * period for ticks in stances)
    assert not rig.faults


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"driver.joint_names": ["a", "b"]}, "has 2 items, but leg.kind 'telescoping' needs 3"),
        ({"driver.joint_offsets": [0]}, "driver.joint_offsets has 1"),
        ({"driver.joint_names": ["a", "a", "b"]}, "must all differ"),
        ({"driver.joint_signs": [1, 0.5, 1]}, "must be 1 or -1"),
        ({"driver.imu_rpy": [0, 0]}, "driver.imu_rpy needs 3 items"),
    ],
)
def test_wrong_wiring_is_refused_by_name(make_rig, given, words):
    with pytest.raises(InputError, match=words):
        make_rig(given)


@pytest.mark.parametrize("skew", [-7000, 7000])
def test_samples_stamped_microseconds_from_the_joints_are_paired_with_them(make_rig, skew):
    rig = make_rig()
    for up in range(9, 15):
        rig.advance()
        rig.joints()
        rig.reading("imu", 0.0, 0.0, up, ahead=skew)
        rig.reading("force", 0.0, 0.0, 800.0, ahead=2 * skew)
    assert [(frame.accel_z, frame.age) for frame in rig.frames[-3:]] == [(12, 0), (13, 0), (14, 0)]
