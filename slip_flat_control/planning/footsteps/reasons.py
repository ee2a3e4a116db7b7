"""Why the robot stops, in words."""

from slip_flat_control.model.terrain import Ground

NO_SAFE_STEP = "no foothold in reach leads to a safe halt"
ARRIVED = "it is at target.position"
_ARRIVED_WITHIN = 0.05  # leg lengths
_IN_THE_WAY = 2.0  # leg lengths; the robot stops nearer than this to what it cannot cross


def features_between(ground: Ground, begin: float, end: float) -> tuple[float, ...]:
    """Return the edges, heights and forbidden ends from `begin` to `end` [m], for comparing."""
    inner = [edge for edge in ground.edges[1:-1] if begin <= edge <= end]
    ends = [place for place in ground.forbidden if begin <= place <= end]
    known = ground.edges[0], ground.edges[-1]
    ends = [place for place in ends if place not in known]
    return (*inner, *(ground.height(x) for x in (begin, *inner)), *ends)


def why_stopped(
    ground: Ground, x: float, direction: float, position: float | None, leg_length: float
) -> str:
    """Say what keeps a robot that stands at `x` [m] from going on along `direction`."""
    if position is not None and abs(position - x) <= _ARRIVED_WITHIN * leg_length:
        return ARRIVED
    sight_end = ground.edges[-1 if direction > 0 else 0]
    found = [(sight_end, f"the ground beyond x = {sight_end:.2f} m is not known")]
    for begin, end in zip(ground.forbidden[::2], ground.forbidden[1::2], strict=True):
        near, far = (begin, end) if direction > 0 else (end, begin)
        extent = "as far as it can see" if far == sight_end else f"to {far:.2f} m"
        found.append((near, f"it cannot cross the gap from x = {near:.2f} m {extent}"))
    levels = zip(ground.edges[1:-1], ground.heights, ground.heights[1:], strict=False)
    for edge, before, after in levels:
        if rise := direction * (after - before):
            what = "wall" if rise > 0 else "drop"
            found.append(
                (edge, f"it cannot cross the {what} of {abs(rise):.2f} m at x = {edge:.2f} m")
            )
    ahead = [(direction * (at - x), text) for at, text in found if direction * (at - x) >= 0.0]
    distance, text = min(ahead, default=(0.0, found[0][1]))
    if distance <= _IN_THE_WAY * leg_length:
        # A position makes the wanted speed a limit, and a gap may need more.
        limited = position is not None and text.startswith("it cannot")
        return f"{text}, within target.speed and its limits" if limited else text
    return "no hop that it can make leads on; target.speed may be too low for its limits"
