"""With either executor, a busy topic starves neither another topic nor a service."""

import sys
import time
from collections import Counter

import pytest

rclpy = pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from std_msgs.msg import Empty  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from slip_flat_control.ros.common.executor import make_executor, spinner  # noqa: E402


@pytest.fixture(params=["humble", "newest"])
def spun(request, ros_domain, monkeypatch):
    """A node, and the function that spins it."""
    if request.param == "humble":
        monkeypatch.setitem(sys.modules, "rclpy.experimental", None)
    rclpy.init(args=[], domain_id=ros_domain)
    node, executor = rclpy.create_node("busy"), make_executor()
    assert request.param != "humble" or isinstance(executor, SingleThreadedExecutor)
    executor.add_node(node)
    yield node, spinner(executor)
    executor.shutdown()
    node.destroy_node()
    rclpy.try_shutdown()


def keep_busy(node, name, served):
    publisher = node.create_publisher(Empty, name, 10)

    def again(message):
        served[name] += 1
        publisher.publish(message)

    node.create_subscription(Empty, name, again, 10)
    while not publisher.get_subscription_count():
        time.sleep(0.01)
    for _ in range(5):
        publisher.publish(Empty())


def test_busy_topics_and_a_service_take_turns(spun):
    (node, spin_once), served = spun, Counter()
    for name in ("first", "second"):
        keep_busy(node, name, served)
    node.create_service(Trigger, "emergency_stop", lambda _, response: response)
    client = node.create_client(Trigger, "emergency_stop")
    assert client.wait_for_service(60.0)
    for turn in range(300):
        spin_once(0.05 + turn * 1e-6)  # The time to the next timer is never the same twice.
    assert served["first"] == pytest.approx(served["second"], rel=0.2)
    assert served["second"] > 100
    reply = client.call_async(Trigger.Request())
    for turn in range(300):
        spin_once(0.05 + turn * 1e-6)
    assert reply.done()


def test_a_service_does_not_wait_behind_a_backlog(spun):
    node, spin_once = spun
    publisher, served = node.create_publisher(Empty, "flood", 10), []

    def slow(message):
        served.append("message")
        time.sleep(0.001)
        publisher.publish(message)

    def stop(_, response):
        served.append("stop")
        return response

    node.create_subscription(Empty, "flood", slow, 10)
    node.create_service(Trigger, "emergency_stop", stop)
    client = node.create_client(Trigger, "emergency_stop")
    assert client.wait_for_service(60.0)
    spin_once(0.01)
    for _ in range(1000):
        publisher.publish(Empty())
    client.call_async(Trigger.Request())
    while "stop" not in served:
        spin_once(0.05)
    assert served.index("stop") < 50


def test_an_idle_spin_returns_when_its_time_is_up(spun):
    _, spin_once = spun
    began, spins = time.monotonic(), 0
    while time.monotonic() - began < 0.2:
        spin_once(0.02)
        spins += 1
    assert spins < 30
