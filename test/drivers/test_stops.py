import math
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.model.signals import LegCommand, Mode

MS, NAN = 1_000_000, math.nan


def test_zero_effort_flows_before_anything_is_heard(make_rig):
    rig = make_rig()
    rig.bridge.watch(0.0)
    assert rig.efforts == [(0.0, 0.0)] and not rig.faults
    assert rig.bridge.trouble == "joint_states has not been heard"


def test_each_sample_gets_one_effort_and_it_waits_for_the_command(make_rig):
    rig = make_rig().run(3)
    rig.efforts.clear()
    rig.sample()
    assert not rig.efforts and rig.frames[-1][17:] == (0.01, 50.0, 0.0)
    rig.answer(torque=70.0)
    assert [hip for hip, _ in rig.efforts] == [-70.0]


def test_the_servos_follow_the_joints_while_a_command_is_late(make_rig):
    rig = make_rig().run(3)
    rig.sample()
    before = rig.efforts[-1]
    rig.sample(positions=(0.1, 0.02, 0.06), velocities=(0.0, 0.0, 1e-9))
    assert rig.efforts[-1] == pytest.approx((before[0], before[1] + 110.0))


def test_a_simulator_that_waits_cannot_run_away_from_a_stalled_controller(make_rig):
    rig = make_rig().run(3)
    rig.sample()
    rig.sample()
    count = len(rig.efforts)
    rig.sample()
    assert len(rig.efforts) == count


@pytest.mark.parametrize(
    ("silent", "cause"),
    [
        ("joints", "joint_states was silent for 4"),
        ("imu", "imu_sensor_broadcaster/imu was silent for 4"),
        ("force", "force_torque_sensor_broadcaster/wrench was silent for 4"),
    ],
)
@pytest.mark.parametrize("stall_timeout", [0, 60])
def test_a_silent_input_switches_the_motors_off_within_50_ms(
    make_rig, silent, cause, stall_timeout
):
    rig = make_rig({"graph.stall_timeout": stall_timeout}).run(10).run(38, silent)
    assert not rig.off and not rig.faults
    assert rig.run(7, silent).off and cause in rig.faults[0]


@pytest.mark.parametrize("driver_waits", [False, True])
def test_silent_commands_switch_the_motors_off_within_50_ms(make_rig, driver_waits):
    rig = make_rig().run(10)
    rig.sample()
    for _ in range(44):
        rig.sample("imu", "force", "joints") if driver_waits else rig.sample()
    assert rig.off and "no command for 4" in rig.faults[0]


def test_a_driver_that_dies_whole_is_caught_by_the_wall_clock(make_rig):
    rig = make_rig().run(10).run(45, "joints", "imu", "force")
    assert rig.off and "joint_states was silent for 4" in rig.faults[0]


def test_a_frozen_stamp_is_a_dead_driver(make_rig):
    rig = make_rig().run(10).run(45, step=0)
    assert rig.off and rig.faults[0].endswith("its stamp does not advance")


def test_a_slow_or_paused_clock_is_no_fault_within_the_stall_timeout(make_rig):
    rig = make_rig({"graph.stall_timeout": 30}).run(10, wall=0.5).run(20, step=0, wall=1.0)
    assert not rig.run(10).off and not rig.faults and not rig.warnings


@pytest.mark.parametrize("bad", [NAN, math.inf, 1e300])
@pytest.mark.parametrize("topic", ["joints", "imu", "force", "odometry", "command"])
def test_a_bad_value_is_latched_and_reaches_no_frame_or_effort(make_rig, topic, bad):
    rig = make_rig().run(10)
    count = len(rig.efforts)
    rig.advance()
    if topic == "joints":
        rig.joints(positions=(0.1, bad, 0.05))
    elif topic == "odometry":
        rig.odometry(velocity=(bad, 0.0, 0.0))
    elif topic == "command":
        rig.bridge.take_command(rig.now, LegCommand(rig.frames[-1].time, True, True, bad * 1e300))
    else:
        rig.reading(topic, 0.0, bad, 0.0)
    assert len(rig.frames) == 10 and "finite" in rig.faults[0]
    rig.run(100)
    assert set(rig.efforts[count:]) == {(0.0, 0.0)} and len(set(rig.faults)) == 1
    assert all(math.isfinite(sum(frame[:8] + frame[9:11])) for frame in rig.frames)


def test_a_fault_is_repeated_until_the_supervisor_obeys_and_cleared_by_its_reset(make_rig):
    rig = make_rig().run(10).run(1, positions=()).run(5)
    assert len(rig.faults) > 5 and rig.off
    rig.answer(enabled=False)
    rig.bridge.take_mode(Mode.FAULT)
    rig.faults.clear()
    rig.sample()
    assert not rig.faults and "no finite position for 'hip'" in rig.bridge.interlock.fault
    rig.bridge.take_mode(Mode.DISARMED)
    assert not rig.bridge.interlock.fault and not rig.run(2).off


def test_trouble_while_disarmed_withholds_frames_and_latches_nothing(make_rig):
    rig = make_rig()
    rig.sample(names=("hip", "motor_2", "spring"))
    assert "lacks the joint 'actuator'" in rig.bridge.trouble and "motor_2" in rig.bridge.trouble
    rig.sample(positions=(NAN, NAN, NAN))
    assert not rig.frames
    assert not rig.run(2).off and not rig.faults


@pytest.mark.parametrize("simulator", [False, True])
def test_a_sensor_never_heard_is_named_and_keeps_the_motors_off(make_rig, simulator):
    rig = make_rig({"graph.autostart": simulator}).run(5, "imu")
    assert rig.bridge.trouble.startswith("imu_sensor_broadcaster/imu has not been heard")
    assert set(rig.efforts) == {(0.0, 0.0)}
    assert [math.isnan(frame.accel_z) for frame in rig.frames] == ([] if simulator else [True])


def test_a_driver_slower_than_the_servos_are_tuned_for_is_refused(make_rig):
    rig = make_rig()
    for _ in range(30):
        rig.sample(step=10 * MS)
    rig.answer()
    assert set(rig.efforts) == {(0.0, 0.0)}
    assert rig.faults == ["joint_states comes at 100 Hz, but controller.rate is 1000 Hz"]


def test_a_sensor_on_another_clock_is_named(make_rig):
    rig = make_rig()
    rig.reading("imu", 0.0, 0.0, 9.81, ahead=1_800_000_000 * 10**9)
    assert not rig.run(5, "imu").frames
    assert "imu is stamped 1.8e+09 s ahead" in rig.bridge.trouble


def test_a_short_gap_is_reported_and_a_long_one_stops_the_robot(make_rig):
    rig = make_rig({"graph.stall_timeout": 1}).run(30).run(1, step=20 * MS).run(30)
    assert rig.warnings == ["a gap of 20 ms in joint_states"] and not rig.off
    rig.run(1, step=81 * MS)
    assert rig.off and "joint_states was silent for 81 ms" in rig.faults[0]
    assert rig.warnings[-1] == "a gap of 81 ms in joint_states"
    assert (rig.bridge.gaps, rig.bridge.longest_gap) == (2, 0.081)


def test_a_sample_out_of_order_is_dropped(make_rig):
    rig = make_rig().run(10).run(1, step=-3 * MS).run(5, step=MS)
    times = [frame.time for frame in rig.frames]
    assert times == sorted(set(times)) and not rig.faults and not rig.off


@pytest.mark.parametrize("simulator", [False, True])
def test_time_that_jumps_back_starts_afresh_and_stops_only_a_robot(make_rig, simulator):
    rig = make_rig({"graph.autostart": simulator}).run(20)
    old = LegCommand(rig.frames[-1].time, True, True, 0.0, 50.0)
    rig.sample(step=-1000 * MS)
    rig.bridge.take_command(rig.now, old)
    assert rig.off and "jumped back by 1000 ms" in rig.warnings[0]
    assert rig.run(15).off != simulator and bool(rig.faults) != simulator
    assert rig.frames[-1].time == 0.035


ANYTHING = st.lists(st.floats() | st.floats(-1, 1), max_size=4)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(["telescoping", "two_link"]),
    samples=st.lists(st.tuples(st.integers(-MS, 3 * MS), ANYTHING, ANYTHING, ANYTHING), max_size=6),
)
def test_no_sample_gives_an_effort_beyond_the_limits(make_rig, kind, samples):
    names = ("hip", "knee") if kind == "two_link" else make_rig.names
    rig = make_rig({"leg.kind": kind}).run(3, names=names)
    for step, positions, rates, efforts in samples:
        rig.run(1, step=step, names=names, positions=positions, velocities=rates, efforts=efforts)
    hip, second = effort_limits(rig.parameters)
    assert all(abs(pair[0]) <= hip and abs(pair[1]) <= second for pair in rig.efforts)


@pytest.mark.parametrize("order", list(permutations(("joints", "imu", "force"))))
def test_a_reset_of_gazebo_is_no_fault_in_whatever_order_its_topics_go_back(make_rig, order):
    simulator = {"graph.autostart": True, "graph.stall_timeout": 1e6, "safety.timeout": 0.2}
    rig = make_rig(simulator, stamp=30_000 * MS).run(300)
    old, readings = rig.stamp, {"imu": 9.81, "force": 800.0}
    rig.now += 0.1
    # Each topic goes back a cycle after the last. Then comes a burst whose first samples were lost.
    for cycle, time in enumerate((1, 17, *range(18, 68))):
        rig.now += 0.012 / 51
        for place, topic in enumerate(order):
            rig.stamp = time * MS if cycle >= place else old + (cycle + 1) * MS
            rig.joints() if topic == "joints" else rig.reading(topic, 0.0, 0.0, readings[topic])
        rig.bridge.watch(rig.now)
    assert rig.frames[-1].time == 0.067
    assert not rig.run(300).off and not rig.faults


def test_a_simulator_gets_no_frame_to_start_on_until_the_checks_pass(make_rig):
    rig = make_rig({"graph.autostart": True})
    for _ in range(100):
        rig.reading("imu", 0.0, 0.0, 0.0, ahead=MS)
        rig.sample("imu")
    assert not rig.frames and "the IMU reads" in rig.bridge.trouble
    assert not rig.run(50).off and not rig.faults


def test_the_motors_stay_off_while_a_command_topic_has_no_listener(make_rig):
    rig = make_rig()
    rig.bridge.obstacle = "nothing listens on kp"
    assert rig.run(10).findings[-1].cause == "nothing listens on kp" and not rig.frames


def test_a_simulator_that_is_reset_soon_after_its_start_is_followed(make_rig):
    rig = make_rig({"graph.autostart": True, "safety.timeout": 0.2}, stamp=0).run(50)
    assert not rig.run(1, step=-21 * MS).run(15).off and rig.frames[-1].time == 0.044


def test_a_driver_that_is_slow_only_on_average_is_named(make_rig):
    rig = make_rig()
    for _ in range(110):
        rig.run(1, step=MS).run(1, step=3 * MS)
    assert rig.off and "but controller.rate is 1000 Hz" in rig.faults[0]


def test_a_second_publishers_zeros_are_named_even_under_an_old_stamp(make_rig):
    rig = make_rig().run(10)
    rig.joints(positions=(0.0, 0.0, 0.0))
    assert rig.off and "second publisher" in rig.faults[0] and len(rig.frames) == 10


def test_optional_odometry_that_speaks_once_is_not_missed(make_rig):
    rig = make_rig()
    rig.odometry()
    assert not rig.run(2600).off


def test_a_log_gets_the_efforts_that_were_sent_where_none_are_measured(make_rig):
    rig = make_rig().run(3, velocities=(0.5, 0.1, 0.0))
    hip, second = rig.efforts[-1]
    assert rig.bridge.inputs.motor_sample(2.0) == (2.0, hip, 0.5, second, 0.1)
