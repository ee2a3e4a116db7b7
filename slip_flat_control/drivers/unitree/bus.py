"""One DDS participant on a Unitree robot's network, through Cyclone 0.10 or 11."""

import json
import socket
import time
from functools import cache
from typing import Any
from xml.sax.saxutils import quoteattr

from slip_flat_control.drivers.unitree.wire import idl_type
from slip_flat_control.environment.extras import require
from slip_flat_control.errors import InputError, SlipError

STATE_TOPIC, COMMAND_TOPIC = "rt/lowstate", "rt/lowcmd"

_CONFIGURATION = """<CycloneDDS><Domain Id="any">
<General><Interfaces><NetworkInterface name={}/></Interfaces>{}</General>{}
<Tracing><Verbosity>severe</Verbosity></Tracing>
</Domain></CycloneDDS>"""
# On loopback Cyclone 0.10, which simulators run, looks for its peers at fixed ports. Version 11
# would use multicast there, and the two would never meet.
_ON_LOOPBACK = (
    "<AllowMulticast>false</AllowMulticast>",
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    '<Peers><Peer Address="127.0.0.1"/></Peers></Discovery>',
)
_POLL = 0.01  # s, between looks at something that is not on a tick's path


class _Received(bytes):
    """A message's bytes. Unlike plain ones they can take the attribute that Cyclone adds."""


@cache
def _raw_type(name: str) -> Any:
    """Return Cyclone's class for a struct, changed to pass its bytes on as they are."""
    kind = idl_type.__wrapped__(name)
    kind.serialize = lambda sample, *_, **__: sample.raw
    kind.deserialize = staticmethod(lambda data, *_, **__: _Received(data))
    return kind


class Reader:
    """Keeps the newest message of a topic."""

    def __init__(self, reader: Any) -> None:
        from cyclonedds.core import InstanceState, ReadCondition, SampleState, ViewState, WaitSet

        self._reader, self._waiter = reader, WaitSet(reader.participant)
        anything = SampleState.Any | ViewState.Any | InstanceState.Any
        self._waiter.attach(ReadCondition(reader, anything))

    def take(self, timeout: float = 0.0) -> Any:
        """Return the newest message, waiting up to `timeout` [s] for one; or else None."""
        deadline = time.monotonic() + timeout
        while True:
            if (left := deadline - time.monotonic()) > 0.0:
                self._waiter.wait(int(left * 1e9))
            # A writer that goes away leaves a sample with no data.
            for sample in self._reader.take():
                if sample.sample_info.valid_data:
                    return sample
            if left <= 0.0:
                return None


class Writer:
    """Sends a topic's messages. It is reliable, which suits any reader, but never waits for one."""

    def __init__(self, writer: Any) -> None:
        self._writer = writer
        self._wrapper = object.__new__(writer.data_type)

    def send(self, message: Any) -> None:
        """Send a message: bytes on a raw topic, and else one of `idl_type`'s."""
        if isinstance(message, bytes):
            self._wrapper.raw, message = message, self._wrapper
        self._writer.write(message)

    def await_readers(self, count: int, timeout: float) -> bool:
        """Return whether `count` readers are matched within `timeout` [s]."""
        deadline = time.monotonic() + timeout
        while self._writer.get_publication_matched_status().current_count < count:
            if time.monotonic() > deadline:
                return False
            time.sleep(_POLL)
        return True


class Bus:
    """Joins `domain` on the network `interface` alone, and leaves it when it is dropped."""

    def __init__(self, interface: str, domain: int) -> None:
        known = [name for _, name in socket.if_nameindex()]
        if interface not in known:
            raise InputError(
                f"driver.interface must name the network interface that leads to the robot, not "
                f"{interface!r}; this machine has {', '.join(known)}"
            )
        require("cyclonedds", "unitree", "driver.kind 'unitree'")
        from cyclonedds.core import DDSException
        from cyclonedds.domain import Domain, DomainParticipant

        more = _ON_LOOPBACK if interface == "lo" else ("", "")
        try:
            self._domain = Domain(domain, _CONFIGURATION.format(quoteattr(interface), *more))
            self._participant = DomainParticipant(domain)
        except DDSException:
            raise InputError(
                f"DDS cannot use driver.interface {interface}: is it up, with an address?"
            ) from None
        self._topics: dict[str, Any] = {}

    def reader(self, topic: str, struct: str, raw: bool = True) -> Reader:
        """Return a reader of what other participants send. It matches any writer."""
        from cyclonedds.qos import Policy, Qos
        from cyclonedds.sub import DataReader

        qos = Qos(Policy.Reliability.BestEffort, Policy.IgnoreLocal.Participant)
        return Reader(DataReader(self._participant, self._topic(topic, struct, raw), qos))

    def writer(self, topic: str, struct: str, raw: bool = True) -> Writer:
        """Return a writer of the first version of CDR, which the robot speaks."""
        from cyclonedds.pub import DataWriter
        from cyclonedds.qos import Policy, Qos

        first_version = Policy.DataRepresentation(use_cdrv0_representation=True)
        qos = Qos(Policy.Reliability.Reliable(0), Policy.History.KeepLast(1), first_version)
        return Writer(DataWriter(self._participant, self._topic(topic, struct, raw), qos))

    def _topic(self, name: str, struct: str, raw: bool) -> Any:
        from cyclonedds.topic import Topic

        if name not in self._topics:
            kind = _raw_type(struct) if raw else idl_type(struct)
            self._topics[name] = Topic(self._participant, name, kind)
        return self._topics[name]


class Service:
    """The client of one of the robot's services, such as `motion_switcher`."""

    def __init__(self, bus: Bus, name: str) -> None:
        self._name = name
        self._responses = bus.reader(f"rt/api/{name}/response", "api.Response", raw=False)
        self._requests = bus.writer(f"rt/api/{name}/request", "api.Request", raw=False)

    def exists(self, timeout: float) -> bool:
        """Return whether its server shows within `timeout` [s]."""
        return self._requests.await_readers(1, timeout)

    def call(self, api_id: int, timeout: float, tries: int = 3) -> dict[str, Any]:
        """Return the answer to a request with no arguments, or raise `SlipError`."""
        request, header, identity, lease, policy = (
            idl_type(f"api.Request{part}") for part in ("", "Header", "Identity", "Lease", "Policy")
        )
        asked = identity(time.monotonic_ns(), api_id)
        for _ in range(tries):
            self._requests.send(request(header(asked, lease(0), policy(0, False)), "{}", []))
            deadline = time.monotonic() + timeout / tries
            while response := self._responses.take(deadline - time.monotonic()):
                if response.header.identity == asked:
                    return self._answer_in(response)
        raise SlipError(f"the robot's service {self._name} does not answer request {api_id}")

    def _answer_in(self, response: Any) -> dict[str, Any]:
        header = response.header
        try:
            answer = json.loads(response.data or "{}")
        except ValueError:
            answer = None
        if header.status.code or not isinstance(answer, dict):
            raise SlipError(
                f"the robot's service {self._name} refused request {header.identity.api_id}, with "
                f"code {header.status.code} and the answer {response.data[:60]!r}"
            )
        return answer
