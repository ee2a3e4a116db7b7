"""Where the live view listens."""

import errno
import ipaddress
import socket

from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError


def check_view(host: str, port: int) -> None:
    """Raise `InputError` unless the view can be served on `host`, at `port` or one after it.

    viser tries port after port and then waits for ever, whatever it was that failed.
    """
    extras.require("viser", "view", "the live view")
    try:
        # A name could stand for several addresses, and an empty one stands for all of them.
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise InputError(
            f"view.host must be an IP address of this machine, not {host[:60]!r}"
        ) from None
    try:
        with socket.socket(socket.AF_INET6 if address.version == 6 else socket.AF_INET) as probe:
            probe.bind((str(address), port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(f"the view cannot listen on {host}:{port}: {error.strerror}") from None


def announcement(host: str, port: int) -> str:
    """Return the line that tells the user where the view is, and who can reach it."""
    if host == "localhost" or ipaddress.ip_address(host).is_loopback:
        warning = ""
    else:
        warning = " (anyone who can reach this address can drive the run)"
    return f"view at http://{f'[{host}]' if ':' in host else host}:{port}{warning}"
