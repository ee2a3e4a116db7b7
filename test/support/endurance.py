"""Runs the graph for ten minutes, and fails if a node's memory grows after the first.

Arguments are passed on to `slip-flat hop`.
"""

import subprocess
import sys
import time

import psutil

SETTLING, LENGTH = 60.0, 600.0  # s
MOST_GROWTH = 1.0  # MiB: the allocator's granularity; one byte a tick would be half of it


def memory(nodes):
    """Return each node's own resident memory [MiB], without libraries and DDS's shared buffers."""
    usage = {node.cmdline()[3]: node.memory_info() for node in nodes}
    return {name: (used.rss - used.shared) / 2**20 for name, used in usage.items()}


def main(arguments):
    words = [sys.executable, "-m", "slip_flat_control", "hop", "--set", "run.hops=0", *arguments]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as run:
        began, early, late = None, None, None
        try:
            for _ in run.stdout:
                began = began or time.monotonic()
                nodes = psutil.Process(run.pid).children()
                if early is None and time.monotonic() - began > SETTLING:
                    early = memory(nodes)
                if time.monotonic() - began > LENGTH:
                    late = memory(nodes)
                    break
        finally:
            run.terminate()
        print(*run.stdout.readlines()[-2:], sep="", end="")
    if late is None or run.returncode:
        return "the graph did not last"
    for name, size in early.items():
        print(f"{name:16} {size:6.1f} MiB after a minute, {late[name] - size:+.2f} MiB by the end")
    grown = [name for name, size in early.items() if late[name] - size > MOST_GROWTH]
    return f"memory grew in {', '.join(grown)}" if grown else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
