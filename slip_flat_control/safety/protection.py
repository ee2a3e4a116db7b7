"""What a real robot's parameters leave unprotected."""

from slip_flat_control.parameters.values import Parameters

# A silent input should give the safe command within 50 ms, of which the watchdogs need 5 ms.
_LONGEST_SAFE_TIMEOUT = 0.045  # s


def unprotected(parameters: Parameters) -> list[str]:
    """Return a warning for each setting that suits a simulator, but leaves hardware at risk."""
    if parameters.flag("graph.autostart"):
        return []  # Only a simulator may set it.
    lines = []
    if "safety.fall_height" not in parameters.given and not parameters.is_free_body:
        height = parameters.number("safety.fall_height") * parameters.robot.leg_length
        lines.append(
            f"safety.fall_height is not set, so a fall is not protected against: the motors stay "
            f"on until the hip is {height:.3g} m from the ground, which a real body never reaches"
        )
    if parameters.is_free_body and not parameters.flag("driver.prove_wiring"):
        lines.append("driver.prove_wiring is false, so a wrong wiring is not protected against")
    stall = parameters.number("graph.stall_timeout")
    if stall > parameters.timeout:
        lines.append(
            f"graph.stall_timeout is {stall:g} s, so a driver that dies is not protected against: "
            "the last effort stays on the motors for that long. Leave it at 0 on a robot"
        )
    timeout = parameters.number("safety.timeout")
    if timeout > _LONGEST_SAFE_TIMEOUT:
        lines.append(
            f"safety.timeout is {timeout:g} s, so a silent sensor or node is not protected "
            "against for that long: the robot goes on without it"
        )
    return lines
