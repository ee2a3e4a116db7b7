"""A real Gazebo server that waits for the efforts, so that a busy machine cannot make them late.

`python patient_gazebo.py SIM_MODULE TRANSPORT_MODULE WORLD_FILE TOPIC...`, under Gazebo's Python.
It is `gz sim -s -r` but for one thing: before each step it waits until every TOPIC, a motor's
`cmd_force`, has carried a new message. The sensors and the motors are Gazebo's own systems.
"""

import importlib
import os
import signal
import sys
import threading

LONGEST_WAIT = 1.0  # s; before the nodes are ready, and after a reset, a sample may go unanswered


def main(sim_module, transport_module, world, *topics):
    sim, transport = map(importlib.import_module, (sim_module, transport_module))
    node, parent = transport.Node(), os.getppid()
    answers = [threading.Event() for _ in topics]
    for topic, answer in zip(topics, answers, strict=True):
        options = transport.SubscribeOptions()
        node.subscribe_raw(topic, lambda *_, a=answer: a.set(), "gz.msgs.Double", options)

    def wait(*_):
        if os.getppid() != parent:
            os._exit(1)
        all(answer.wait(LONGEST_WAIT) for answer in answers)
        for answer in answers:
            answer.clear()

    fixture = sim.TestFixture(world)
    fixture.on_pre_update(wait)
    fixture.finalize()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    blocking, for_ever, paused = True, 0, False
    fixture.server().run(blocking, for_ever, paused)


if __name__ == "__main__":
    main(*sys.argv[1:])
