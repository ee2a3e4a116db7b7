"""A quadruped's CSV log: a header, then the truth at each tick."""

import csv
import io
from pathlib import Path

from slip_flat_control.files.logs.log_file import LOG_FORMAT, LogFile
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.robot.legs import LEG_NAMES
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial

_BODY_COLUMNS = (
    "time", "stance", "x", "y", "z", "vx", "vy", "vz", "qx", "qy", "qz", "qw",
    "force_x", "force_y", "force_z",
)  # fmt: skip
_MODEL_COLUMNS = ("model.mass", "model.leg_length", "model.stiffness", "model.gravity")


class QuadrupedCsv:
    """Writes `log.file`. x, y and z are the centre of mass's, and the quaternion is the body's."""

    def __init__(self, parameters: Parameters, trial: QuadrupedTrial) -> None:
        path = Path(parameters.text("log.file"))
        self._file = LogFile(path, parameters.flag("log.overwrite"))
        contacts = [f"contact.{name.replace(' ', '_')}" for name in LEG_NAMES]
        # The prefix also keeps a spreadsheet from taking a joint's name for a formula.
        joints = [
            f"{quantity}.{joint.name}"
            for quantity in ("position", "velocity", "effort")
            for joint in trial.robot.joints
        ]
        changing, header = [*_BODY_COLUMNS, *contacts, *joints], io.StringIO()
        csv.writer(header, lineterminator="\n").writerow([*changing, *_MODEL_COLUMNS, "format"])
        self._file.write(header.getvalue().encode())
        self._file.flush()
        model = "".join(f",{trial.template.parameters[name]:.9g}" for name in _MODEL_COLUMNS)
        self._line = f"%.6f{',%.7g' * (len(changing) - 1)}{model},{LOG_FORMAT}\n".encode()

    def write(self, trial: QuadrupedTrial) -> None:
        """Add the state that `trial` has now."""
        state = trial.plant.state
        row = (
            state.time, not state.airborne, *state.position, *state.velocity, *state.orientation,
            *state.force, *state.touching, *state.angles, *state.rates, *state.efforts,
        )  # fmt: skip
        self._file.write(self._line % row)
        if self._file.due(state.time):
            self._file.flush()

    def close(self) -> None:
        """Write out what is buffered, and close the file."""
        self._file.close()
