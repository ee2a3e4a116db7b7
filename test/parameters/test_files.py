"""Parameter files as people save them, and `--set`."""

import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import MAX_BYTES, load_parameters

CLEAN = """\
# Größe: 1 m
/**:
  ros__parameters:
    model:
      mass: 70.0
      stiffness: 20000.0
"""
FLAT = "{model.mass: 70, model.stiffness: 2e4}"
FOREIGN = "controller_manager:\n  ros__parameters: {update_rate: 1000, joints: [a], format: 7}\n"
WANTED = {"model.mass": 70.0, "model.stiffness": 20000.0}


@pytest.fixture
def load(tmp_path):
    def load(content, *settings):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_parameters([path], settings).given

    return load


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "latin-1"]
)
def test_any_encoding_and_line_ending(load, encoding, ending):
    assert load(CLEAN.replace("\n", ending).encode(encoding)) == WANTED


@pytest.mark.parametrize(
    "text",
    [
        FLAT,
        "model:\n  mass:\xa0'70'\n  stiffness: 20_000\nlimits:\n",
        "---\nmodel.mass: 070\nmodel: {stiffness: 2E+4}\n---\n",
        f"ros__parameters: {FLAT}",
        f"leg_controller:\n  ros__parameters: {FLAT}",
        f"leg_controller: {FLAT}",
        f"/robot:\n  slip_plant:\n    ros__parameters: {FLAT}",
        f"/**/flight_planner:\n  ros__parameters: {FLAT}",
        f"slip_plant: &all {{ros__parameters: {FLAT}}}\nleg_controller: *all",
        "model: {<<: {mass: 1, stiffness: 2e4}, mass: 70}",
        CLEAN + "    use_sim_time: true\n",
        FOREIGN + CLEAN,
    ],
)
def test_any_layout(load, text):
    assert load(text) == WANTED


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (CLEAN + "      mass: 71\n", 7, "given twice; see line 5"),
        (CLEAN + "    model.mass: 70\n", 7, "given twice; see line 5"),
        (CLEAN + "slip_plant:\n  ros__parameters:\n    model.mass: 9\n", 9, "given twice"),
        (CLEAN.replace("mass", "mas"), 5, "did you mean 'model.mass'"),
        (CLEAN + "    limts:\n", 7, "unknown parameter 'limts'"),
        (CLEAN.replace("ros__", "ros_"), 3, "two underscores"),
        (CLEAN.replace("/**", "leg_controler"), 2, "did you mean 'leg_controller'"),
        (CLEAN + "hopper:\n  ros__parameters: {target.speed: 1}\n", 7, "put it under"),
        (CLEAN + "slip_plnt:\n  ros__parameters: {run.hop: 1}\n", 7, "did you mean 'slip_plant'"),
        (FOREIGN, 1, "no parameters for this package"),
        ("new.thing: 1\nformat: 2\n", 2, "format 2.*upgrade"),
        (CLEAN.replace("70.0", "70,5"), 5, "with a point"),
        (CLEAN.replace("70.0", "70 kg"), 5, "finite number"),
        (CLEAN.replace("70.0", ".nan"), 5, "finite number"),
        (CLEAN.replace("70.0", "1:10"), 5, "finite number"),
        (CLEAN.replace("70.0", ""), 5, "has no value"),
        (CLEAN.replace("70.0", "[70]"), 5, "must not hold a list"),
        (CLEAN.replace("70.0", "!!python/name:os.sep ''"), 5, "not supported"),
        (CLEAN.replace("      mass", "\tmass"), 5, "not tabs"),
        (CLEAN + "    limits.leg_offset: 0.9\n", 7, "more than half"),
        (CLEAN + "---\nrun.hops: 1\n", 8, "second YAML document"),
        ("run.hops: 1\nlog.file: größe.csv".encode("latin-1"), 2, "save the file as UTF-8"),
        ("a: &a {b: *a}", 1, "no anchor before it"),
        ("a: [1", 1, "not valid YAML"),
        ("\n[1]: 2", 2, "must be a name"),
        ("a: 1\nb: \x7f", 2, "does not allow"),
        ("", 1, "has no parameters"),
        (b"a: 1\n\x00\x01", 2, "not plain text"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(load, text, line, cause):
    with pytest.raises(InputError, match=rf"robot\.yaml:{line}: .*{cause}") as caught:
        load(text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * (MAX_BYTES + 1), "limit of 1 MB"),
        ("[" * 100_000, "nest"),
        (
            "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} {{b: *a{n}}}\n" for n in range(99)),
            "16 lev",
        ),
        (
            "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12)),
            "50000 keys and values",
        ),
    ],
    ids=["size", "nesting", "nesting by aliases", "aliases"],
)
def test_the_limits(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_what_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        load_parameters([tmp_path / name])


def test_later_files_win_and_settings_win_over_files(tmp_path):
    paths = [tmp_path / "first.yaml", tmp_path / "second.yaml"]
    paths[0].write_text("model.mass: 60\nrun.hops: 1\nrun.seed: 1")
    paths[1].write_text("run.hops: 2\nrun.seed: 2")
    given = load_parameters(paths, ["run.seed=3"]).given
    assert given == {"model.mass": 60.0, "run.hops": 2, "run.seed": 3}


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("model.stiffness=2e4", 20000.0),
        ("model.mass := 70", 70.0),
        ("start.standing=yes", True),
        ("paper.terminal_weights=[1, 2, 3]", (1.0, 2.0, 3.0)),
        ("paper.terminal_weights=1,2,3", (1.0, 2.0, 3.0)),
        ("log.file=a: b #1.csv", "a: b #1.csv"),
        ("controller.kind='paper'", "paper"),
    ],
)
def test_a_setting(setting, value):
    assert list(load_parameters([], [setting]).given.values()) == [value]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("model.mass", "NAME=VALUE"),
        ("model.mass=", "has no value"),
        ("model.mass=nan", "finite number"),
        ("terrain.edges=[1", "not valid YAML"),
        ("terrain.edges=[[1]]", "must not hold a list"),
    ],
)
def test_a_wrong_setting(setting, cause):
    with pytest.raises(InputError, match=cause):
        load_parameters([], [setting])


def test_a_shipped_robot_is_found_by_name_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_parameters(["machine_30kg"])["model.mass"] == 30.0
    (tmp_path / "machine_30kg").write_text("model.mass: 75.0\n")
    assert load_parameters(["machine_30kg"])["model.mass"] == 75.0
    with pytest.raises(InputError, match="neither a file nor a shipped robot.*bench_hopper"):
        load_parameters(["bench_hoper"])
    with pytest.raises(InputError, match="robot_two_link.yaml"):
        load_parameters(["robot_two_link.yaml"])
