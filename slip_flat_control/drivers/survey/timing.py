"""Each topic's rate, jitter and age."""

from collections.abc import Sequence

import numpy as np

from slip_flat_control.drivers.survey.recording import Bench, Heard, Recording, Survey
from slip_flat_control.parameters.values import Parameters

_SLOW = 0.9  # of controller.rate; a slower driver calls for a lower setting
_OTHER_CLOCK = 1.0  # s; a stamp further than this from the computer's time is on another clock
_AGE_WORTH_STATING = 2.0  # ticks; the servos bear a shorter delay without being told


def needed_signals(parameters: Parameters) -> dict[str, str]:
    """Return the signals that the parameters call for, each with the setting that does."""
    kind, contact = parameters.text("sensors.kind"), parameters.text("sensors.contact")
    signals = {"joint": "every robot"}
    if parameters.is_free_body:
        return signals | {"imu": "a free body"}
    signals["imu" if kind == "proprioceptive" else "odometry"] = f"sensors.kind: {kind}"
    if contact != "leg":
        signals["force" if contact == "force" else "contact"] = f"sensors.contact: {contact}"
    return signals


def survey_timing(survey: Survey, recording: Recording, bench: Bench) -> None:
    """Add every topic's figures to `survey`, and the problems that they show."""
    needed = needed_signals(survey.parameters)
    for signal, messages in recording.items():
        topic = survey.parameters.text(f"driver.{signal}_topic")
        if len(messages) > 1:
            survey.topics[topic] = _figures(messages) | {"publishers": bench.publishers(signal)}
            _judge(survey, signal, topic, messages)
        elif signal in needed:
            _explain_silence(survey, signal, needed[signal], bench.candidates(signal))
    ages = {signal: _age(recording[signal]) for signal in needed if len(recording[signal]) > 1}
    for signal, age in ages.items():
        skew = age - ages.get("joint", age)
        if signal != "contact" and abs(skew) > survey.parameters.timeout:
            topic = survey.parameters.text(f"driver.{signal}_topic")
            survey.problems.append(
                f"{topic} is stamped {abs(skew):.3g} s from the joints: use one clock for both"
            )


def _age(messages: Sequence[Heard]) -> float:
    return float(np.median([message.arrival - message.stamp for message in messages]))


def _intervals(messages: Sequence[Heard]) -> np.ndarray:
    """Return the times between one value's stamps [s]. A driver may send one message a joint."""
    keys = [key for message in messages for key in message.values]
    commonest = max(set(keys), key=keys.count, default=None)
    return np.diff([message.stamp for message in messages if commonest in message.values])


def _figures(messages: Sequence[Heard]) -> dict[str, object]:
    intervals, age = _intervals(messages), _age(messages)
    # This listener may itself lose messages, so the usual interval gives the rate, not their count.
    usual = float(np.median(intervals)) if len(intervals) else 0.0
    steady = intervals[np.abs(intervals - usual) <= usual / 2]
    return {
        "rate": 1.0 / usual if usual > 0.0 else 0.0,
        "jitter": float(np.std(steady)) if len(steady) else 0.0,
        "longest_gap": float(np.max(intervals, initial=0.0)),
        "age": age if abs(age) < _OTHER_CLOCK else None,
    }


def _judge(survey: Survey, signal: str, topic: str, messages: Sequence[Heard]) -> None:
    parameters, figures = survey.parameters, survey.topics[topic]
    rate, gap, age = (figures[key] for key in ("rate", "longest_gap", "age"))
    assert isinstance(rate, float) and isinstance(gap, float)
    if signal == "contact":
        return
    if rate == 0.0:
        survey.problems.append(f"the stamps of {topic} do not advance: stamp every message")
    elif gap > max(parameters.timeout, 2.5 / rate):
        survey.notes.append(f"{topic} had a gap of {1000 * gap:.0f} ms, which would stop the robot")
    if signal != "joint":
        return
    wanted = parameters.number("controller.rate")
    if 0.0 < rate < _SLOW * wanted:
        problem = f"{topic} comes at {rate:.0f} Hz, but controller.rate is {wanted:g} Hz"
        survey.mend(problem, "controller.rate", float(round(rate)))
    delay = parameters.number("driver.delay")
    if isinstance(age, float) and age > delay + _AGE_WORTH_STATING * survey.parameters.tick:
        survey.notes.append(
            f"{topic} is {1000 * age:.1f} ms old when it arrives, so driver.delay should be at "
            f"least {age:.4f}"
        )


def _explain_silence(survey: Survey, signal: str, needed_by: str, others: Sequence[str]) -> None:
    name = f"driver.{signal}_topic"
    silence = f"{survey.parameters.text(name)} has not been heard, and {needed_by} needs it"
    if len(others) == 1:
        survey.mend(f"{silence}; {others[0]} has its type", name, others[0])
    elif others:
        survey.problems.append(f"{silence}; set {name} to one of {', '.join(others)}")
    elif signal == "contact":
        survey.notes.append(f"{silence}; a switch may be silent while the foot is in the air")
    else:
        survey.problems.append(f"{silence}; start the drivers, in this ROS_DOMAIN_ID and namespace")
