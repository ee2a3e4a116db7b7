"""One short simulated run, recorded in both formats, for the tests of the readers."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, StoragePlugin, Writer

from slip_flat_control.files.logs.open_log import open_log
from slip_flat_control.messages.typestore import typestore
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation

PARAMETERS = Parameters({
    "run.hops": 2, "start.height": 1.3, "limits.hip_torque": 300, "controller.rate": 500,
    "terrain.edges": [3.0], "terrain.heights": [-0.1], "sensors.velocity_noise": 0.1,
    "commands.hops": [1], "commands.speeds": [4.0],
})  # fmt: skip


_FOLDER = TemporaryDirectory()


@cache
def recorded_run():
    """Return the folder with run.csv and run.mcap, and the run's result."""
    folder = Path(_FOLDER.name)
    logs = [
        open_log(PARAMETERS.replace({"log.file": str(folder / f"run.{ending}")}))
        for ending in ("csv", "mcap")
    ]
    result = Simulation(PARAMETERS).run([observer for _, observer in logs])
    for log, _ in logs:
        log.close()
    return folder, result


def bag_from(source, folder, storage=StoragePlugin.MCAP, spaces=("",), without=(), packing=None):
    """Write a bag's folder with its metadata.yaml, stamped on the wall clock as ROS does."""
    writer = Writer(folder, version=9, storage_plugin=storage)
    if packing:
        writer.set_compression(packing, CompressionFormat.ZSTD)
    with AnyReader([source]) as reader, writer:
        store = typestore()
        topics = {
            (space, c.topic): writer.add_connection(space + c.topic, c.msgtype, typestore=store)
            for space in spaces for c in reader.connections if c.topic not in without
        }  # fmt: skip
        for number, (connection, _, data) in enumerate(reader.messages()):
            for space in spaces if connection.topic not in without else ():
                writer.write(topics[space, connection.topic], 18 * 10**17 + number, data)
    return folder
