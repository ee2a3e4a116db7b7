"""An ideal plant inside the test, which speaks to the real control nodes at the test's pace."""

from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.simulation.trial import Trial


class FrameSource:
    """Unless `lockstep` is set, the nodes take it for a robot whose clock is slow."""

    def __init__(self, probe, lockstep=False):
        self._probe, self._lockstep = probe, lockstep
        self._frames = probe.publisher(topics.SENSOR_FRAME)
        self.commands = probe.listen(topics.LEG_COMMAND)

    def begin(self, parameters, origin=0.0):
        """Start a new trial, whose stamps begin at `origin`."""
        self.trial, self._origin = Trial(parameters), origin
        self._probe.wait_for(self._frames.get_subscription_count)
        self._probe.wait_for(lambda: self._probe.node.count_publishers("leg_command"))
        self._probe.spin(0.2)

    def send(self, **changes):
        """Publish the next frame, and return its stamp."""
        frame = self.trial.sense()
        frame = frame._replace(time=frame.time + self._origin, **changes)
        self.commands.clear()
        self._frames.publish(to_message(frame, lockstep=self._lockstep))
        return frame.time

    def tick(self, **changes):
        """Send a frame, wait for its answer, step with that, and return it."""
        stamp = self.send(**changes)
        self._probe.wait_for(lambda: self.commands and self.commands[-1].time == stamp)
        command = from_message(LegCommand, self.commands[-1])
        self.trial.advance(command)
        return command

    def run_until(self, condition):
        """Tick until `condition()`, and return the commands."""
        commands = []
        while not condition():
            assert not self.trial.finished, self.trial.result
            commands.append(self.tick())
        return commands

    def crawl(self, ticks, period):
        """Send a frame every `period` of wall time, answered or not, until the motors go off.

        Returns how many frames that took, or None if they stayed on.
        """
        command = from_message(LegCommand, self.commands[-1])
        for count in range(1, ticks + 1):
            self.send()
            self._probe.spin(period)
            if self.commands:
                command = from_message(LegCommand, self.commands[-1])
            if not command.enabled:
                return count
            self.trial.advance(command)
        return None
