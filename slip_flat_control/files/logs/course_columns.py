"""The log's columns for a course: the planned footholds, and the forbidden ground."""

from slip_flat_control.parameters.values import Parameters

NEXT_FOOTHOLD = "next_foothold_x"
"""The newest footstep plan's foothold after the one that ends its own flight [m]; else NaN."""
FORBIDDEN = "forbidden"
"""1 where the ground under the body is forbidden, and else 0."""
COURSE_COLUMNS = (NEXT_FOOTHOLD, FORBIDDEN)


def logs_course(parameters: Parameters) -> bool:
    """Whether a run has footsteps or forbidden ground to log."""
    return parameters.plans_footsteps or bool(parameters["terrain.forbidden"])
