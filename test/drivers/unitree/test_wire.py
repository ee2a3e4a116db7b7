"""The bytes on the wire are Unitree's own.

The hashes of the robots' types are those in the headers of unitree_sdk2 (commit 21d0a3b). Those of
the requests, the CRCs and the commands' digests were computed by unitree_sdk2_python (37116c5) on
Cyclone 0.10.2.
"""

import hashlib
import struct

import numpy as np
import pytest

from slip_flat_control.drivers.gamepad import Pad
from slip_flat_control.drivers.unitree.link import remote_pad
from slip_flat_control.drivers.unitree.wire import CommandEncoder, Layout, idl_type

# The minimal hash, by which DDS matches, and the complete one.
HASHES = {
    "go.LowCmd": ("832876ceec9737d69f6ed62a3f63", "52cc8eb0d427d692aa2b20a90540"),
    "go.LowState": ("853a99e23d0daa1610b65c526b40", "08f239c471d3a27e67e7c7723184"),
    "hg.LowCmd": ("6569fc15f0d47aa8600b9e91fbbc", "42b0283aa7e1bb592ec898a0dbed"),
    "hg.LowState": ("2f38296b52aa0230b92d378b1e39", "2be9706c9587e8d8afd8bfc6de7b"),
    "hg.BmsState": ("4b98d809a63f63c7cb31a818506b", "0cdba6862498f554ba927ba18de0"),
    "api.Request": ("cba4dc965d393ada76b4de081925", "c47a4429fcbf539486498753c48f"),
    "api.Response": ("48c997d379c3e18c530b5f8fe946", "d1c32cc02214901a464a6c51325d"),
}


@pytest.mark.parametrize("name", HASHES)
def test_a_type_has_unitrees_hashes(name):
    pytest.importorskip("cyclonedds")
    description = idl_type(name).__idl__
    description.populate()
    description.fill_type_data()
    info = description.get_type_info()
    found = (kind.typeid_with_size.type_id.value.hex() for kind in (info.minimal, info.complete))
    assert tuple(found) == HASHES[name]


@pytest.mark.parametrize(
    ("package", "motors", "header", "blank_crc", "crc", "digest"),
    [
        (
            "go",
            12,
            {"head": (0xFE, 0xEF), "level_flag": (0xFF,)},
            0x4B5A4880,
            0x7FE904BA,
            "4372ee398d6834ae",
        ),
        ("hg", 29, {"mode_machine": (5,)}, 0xFE172F9F, 0x77A3076E, "c01f37ddc0ebebe5"),
    ],
)
def test_a_command_has_unitrees_crc_and_bytes(package, motors, header, blank_crc, crc, digest):
    encoder = CommandEncoder(package)
    assert encoder.encode()[-4:] == struct.pack("<I", blank_crc)
    for path, values in {**header, "motor_cmd.mode": [1] * motors}.items():
        encoder.set(path, values)
    for part, step in {"q": 0.1, "dq": -0.2, "tau": 0.3, "kp": 4.0, "kd": 0.5}.items():
        encoder.set(f"motor_cmd.{part}", step * np.arange(1, motors + 1))
    assert encoder.encode()[-4:] == struct.pack("<I", crc)
    assert hashlib.sha256(encoder.encode()).hexdigest().startswith(digest)


@pytest.mark.parametrize("name", ["go.LowState", "hg.LowState"])
def test_a_state_is_read_where_cyclones_own_serialiser_finds_it(name):
    pytest.importorskip("cyclonedds")
    layout = Layout(name)
    message = (
        bytes(layout.blank()[:4])
        + np.random.default_rng(0).integers(64, size=layout.size - 4, dtype="u1").tobytes()
    )
    state = idl_type(name).deserialize(message)
    assert layout.fits(message) and not layout.fits(message[:-4])
    for part in ("q", "dq", "tau_est", "temperature", "reserve"):
        expected = np.ravel([getattr(motor, part) for motor in state.motor_state])
        assert np.array_equal(layout.read(message, f"motor_state.{part}"), expected)
    assert list(layout.read(message, "imu_state.gyroscope")) == list(state.imu_state.gyroscope)
    assert layout.read(message, "wireless_remote").tobytes() == bytes(state.wireless_remote)
    assert (layout.read(message, "tick"), layout.read(message, "crc")) == (state.tick, state.crc)


def test_the_remotes_bytes_are_read_with_left_as_positive():
    remote = bytearray(40)
    assert remote_pad(bytes(remote)) is None
    remote[2:4] = 0b00000001, 0b01000010  # R1; B and Down
    for place, value in ((4, 0.25), (8, -0.5), (12, 0.125), (20, 1.0)):  # lx, rx, ry, ly
        struct.pack_into("<f", remote, place, value)
    assert remote_pad(bytes(remote)) == Pad(
        (1.0, -0.25, 0.5), {"dead_man", "emergency_stop", "lie_down"}
    )
