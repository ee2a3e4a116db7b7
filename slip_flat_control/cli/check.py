"""`slip-flat check`: listens to a robot's drivers with the motors off. It sends nothing."""

import argparse
from functools import partial

from slip_flat_control.cli import options
from slip_flat_control.errors import InputError

_SHORTEST, _LONGEST = 0.2, 60.0  # s of listening


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the parameter options, the time to listen and the robot's namespace."""
    options.add_parameter_options(parser)
    parser.add_argument(
        "--seconds", type=float, default=2.0, help="how long to listen at rest (default: 2)"
    )
    parser.add_argument("--namespace", default="", help="the ROS namespace of the robot's topics")


def run(arguments: argparse.Namespace) -> int:
    """Print what is wrong and the parameters that mend it. The status is 1 if anything is."""
    from slip_flat_control.drivers.inputs import DriverInputs
    from slip_flat_control.drivers.survey.report import report_lines
    from slip_flat_control.drivers.survey.steps import survey_robot
    from slip_flat_control.ros.startup.installation import require_ros

    if not _SHORTEST <= arguments.seconds <= _LONGEST:
        raise InputError(f"--seconds must be from {_SHORTEST:g} to {_LONGEST:g}")
    parameters, say = options.parameters_from(arguments), partial(options.say, arguments)
    DriverInputs(parameters)  # It refuses a wrong `driver` or `leg` before ROS starts.
    say("Listening. Keep the robot still, with its motors off; nothing is sent to them.")
    implied = "unitree" if parameters["driver.interface"] else "topics"
    if parameters.given.get("driver.kind", implied) == "unitree":
        from slip_flat_control.drivers.unitree.survey import survey_unitree

        survey = survey_unitree(parameters, arguments.seconds, say)
    else:
        require_ros("slip-flat check")
        from slip_flat_control.ros.listener import listening

        with listening(parameters, arguments.namespace, say) as bench:
            survey = survey_robot(parameters, bench, arguments.seconds)
    for line in report_lines(survey):
        say(line)
    result = {name: getattr(survey, name) for name in ("topics", "notes", "problems", "settings")}
    options.print_result(arguments, result)
    return 1 if survey.problems else 0
