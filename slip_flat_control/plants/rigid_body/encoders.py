"""The joints as the motors' drivers report them to the controller's computer."""

from collections import deque

from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.motors import counted

Readings = tuple[list[float], list[float], list[float]]
"""Positions, velocities and efforts of the leg's joints."""


class Encoders:
    """Whole counts, their differences as the velocities, and `sensors.delay`.

    A robot that describes no links or motors gets exact joints instead, as if its servos ran in
    the motors' drivers. Its encoders' errors are then added to the frame by `SimulatedSensors`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._exact, self._tick = not parameters.has_leg_model, parameters.tick
        self._counts = encoder_counts(parameters)
        delay = round(parameters.number("sensors.delay") / parameters.tick)
        self._on_the_way: deque[Readings] = deque(maxlen=delay + 1)

    def read(
        self, positions: list[float], velocities: list[float], efforts: list[float]
    ) -> Readings:
        """Return what arrives at the tick whose exact joint states are given."""
        if self._exact:
            return positions, velocities, efforts
        positions = [counted(*pair) for pair in zip(positions, self._counts, strict=True)]
        last = self._on_the_way[-1][0] if self._on_the_way else positions
        velocities = [(new - old) / self._tick for new, old in zip(positions, last, strict=True)]
        self._on_the_way.append((positions, velocities, efforts))
        return self._on_the_way[0]
