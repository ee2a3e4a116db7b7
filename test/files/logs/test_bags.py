"""Bags that are compressed, split, cut short or damaged."""

import re

import pytest
import zstandard
from log_support import bag_from, recorded_run
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer
from rosbags.rosbag2 import CompressionMode, StoragePlugin

from slip_flat_control.cli.main import main
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.read_log import read_run


@pytest.fixture(scope="module")
def source():
    return recorded_run()[0] / "run.mcap"


@pytest.fixture(scope="module")
def heights(source):
    return read_run(source)["z"].tolist()


def rewritten(source, path, share=(0.0, 1.0), **options):
    """Write a share of the messages as one chunk, as `ros2 bag record` does for a short run."""
    with source.open("rb") as old, path.open("wb") as new:
        reader, writer = make_reader(old), Writer(new, chunk_size=2**24, **options)
        writer.start("ros2")
        summary, channels = reader.get_summary(), {}
        for number, channel in summary.channels.items():
            schema = summary.schemas[channel.schema_id]
            kind = writer.register_schema(schema.name, schema.encoding, schema.data)
            channels[number] = writer.register_channel(channel.topic, "cdr", kind)
        messages = [message for *_, message in reader.iter_messages(log_time_order=False)]
        for message in messages[slice(*(int(part * len(messages)) for part in share))]:
            writer.add_message(channels[message.channel_id], message.log_time, message.data, 0)
        writer.finish()
    return path


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])


def assert_ends_where_it_says(run, heights):
    assert len(heights) / 5 < len(run["z"]) < len(heights)
    assert run["z"].tolist() == heights[: len(run["z"])]
    (end,) = re.findall(r"cut off or damaged after \d+ messages, ([\d.]+) s into", run.notes[0])
    assert float(end) == pytest.approx(run["time"][-1], abs=1e-3)


@pytest.mark.parametrize("storage", list(StoragePlugin))
@pytest.mark.parametrize("packing", [CompressionMode.MESSAGE, CompressionMode.FILE])
def test_either_compression_with_no_metadata(source, heights, tmp_path, storage, packing):
    bag = bag_from(source, tmp_path / "bag", storage, packing=packing)
    run = read_run(bag)
    assert run["z"].tolist() == heights and not run.notes
    (bag / "metadata.yaml").unlink()
    (lone,) = bag.iterdir()
    cut(lone, 0.7)
    assert_ends_where_it_says(read_run(lone), heights)


@pytest.mark.parametrize("compression", list(CompressionType))
def test_a_bag_that_is_cut_within_its_only_chunk(source, heights, tmp_path, compression):
    cut(rewritten(source, tmp_path / "bag_0.mcap", compression=compression), 0.6)
    assert_ends_where_it_says(read_run(tmp_path), heights)


def test_a_bag_that_is_cut_before_any_state_says_so(source, tmp_path):
    cut(rewritten(source, tmp_path / "bag_0.mcap"), 0.002)
    with pytest.raises(InputError, match="bag_0.mcap is cut off .* nothing to draw"):
        read_run(tmp_path)


def test_a_damaged_chunk_is_not_drawn(source, tmp_path):
    path = rewritten(source, tmp_path / "run.mcap", compression=CompressionType.NONE)
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 0xFF
    path.write_bytes(data)
    with pytest.raises(InputError, match="a chunk is damaged"):
        read_run(path)


def test_the_parts_of_a_split_bag_are_joined_and_a_missing_one_is_named(source, heights, tmp_path):
    rewritten(source, tmp_path / "bag_9.mcap", (0.0, 0.5))
    last = rewritten(source, tmp_path / "bag_10.mcap", (0.5, 1.0))
    (tmp_path / "metadata.yaml").write_text("relative_file_paths:\n- bag_9.mcap\n- bag_10.mcap\n")
    assert read_run(tmp_path)["z"].tolist() == heights
    last.unlink()
    assert read_run(tmp_path).notes[0].startswith("bag_10.mcap is missing")


def test_a_bag_of_other_topics_lists_them(source, tmp_path):
    bag = bag_from(source, tmp_path / "bag", without=("/plant_state", "/slip_state"))
    with pytest.raises(InputError, match="no plant_state or slip_state .*'/sensor_frame'"):
        read_run(bag)


def test_the_picture_of_a_compressed_file_takes_its_plain_name(source, tmp_path):
    (tmp_path / "run.mcap.zstd").write_bytes(zstandard.compress(source.read_bytes()))
    assert main(["plot", str(tmp_path / "run.mcap.zstd"), "--formats=gif", "--time=:0.1"]) == 0
    assert (tmp_path / "run.gif").exists()
