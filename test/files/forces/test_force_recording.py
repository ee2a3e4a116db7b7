"""Force recordings as people save them."""

import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.files.forces import recording as force_recording

TIMES, FORCES = [0.0, 0.01, 0.02, 0.03, 0.04], [329.14, 1349.5, -1.25, 12.0, 7.75]


def table(row="{t},{f}", above="", comma=False, between="\n"):
    rows = [
        row.format(t=t, f=f, ms=round(1000 * t), n=n + 1, grouped=f"{f:,}")
        for n, (t, f) in enumerate(zip(TIMES, FORCES, strict=True))
    ]
    text = between.join(rows) + "\n"
    return above + (text.translate(str.maketrans(".,", ",.")) if comma else text)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "force.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return force_recording.read_force(path, **options)

    return read


RATE = {"rate": 100.0}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("{f}"), RATE),
        (table("{f}", "Trial 3, left foot\n\nForce (N)\n"), RATE),
        (table("{f}", comma=True).replace("12,0", "12"), RATE),
        (table("{f}", "Kraft\n", comma=True).replace("12,0", "12,00"), RATE),
        (table("{f}", comma=True), {**RATE, "decimal_mark": ","}),
        (table("{f},"), RATE),
        (table('"{grouped}"'), RATE),
        (table(), {}),
        (table(), RATE),
        (table(above="time,force\n", between="\n\n,\n"), {}),
        (table(above="Plate 1; 100 Hz\nRate,100\ntime,force\n"), {}),
        (table(above="# time,force\n", between="\n# a note, 1\n"), {}),
        (table("{t};{f}", "sep=;\nZeit;Kraft\n", comma=True), {}),
        (table("{t};{grouped}", comma=True), {}),
        (table("{t}\t{f}", "time\tFz [µN]\n", comma=True).encode("latin-1"), {}),
        (table("{t}\t{f}", between="\r\n").encode("utf-16"), {}),
        (table("  {t}   {f}"), {}),
        (table('"{t}", "{f}", "a,\nb"', '"time","force","note"\n'), {}),
        (table("{f},{ms}", "force,Time (ms)\n"), {}),
        (table("{ms},{f}", "time,force\nms,N\n"), {}),
        (table(above="time,force\n-,-\n"), {}),
        (table("{n},{f}"), RATE),
        (table("{n},{f}", "frame,force\n"), RATE),
        (table("{t},5,{f}", "time,Fx,Fz\n"), {}),
        (table("{t},5,{f}"), {"column": "3"}),
        (table("{f},5,{t}", "Left (N),Right (N),at\n"), {"column": "left", "time_column": "at"}),
        (table().replace("-", "−").replace("7", "７"), {}),
    ],
)
def test_it_gives_the_clean_file_s_samples(read, text, options):
    recording = read(text, **options)
    assert recording.forces.tolist() == FORCES
    assert recording.times == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("text", "options", "line", "cause"),
    [
        (table("{f}"), {}, 1, "give --rate"),
        (
            table("{t},5,{f}", "time,left,right\n"),
            {},
            2,
            "--column; the columns are 1 'time', 2 'left'",
        ),
        (table(above="time,force\n"), {"column": "fz"}, 2, "names no column"),
        (table("{f},{f}", "a,a\n"), {"column": "a"}, 2, "more than one column"),
        (table(), {"column": "1", "time_column": "1"}, 1, "the same column"),
        (table(), {"rate": 300.0}, 2, "gives 100 Hz, but --rate is 300"),
        (table("{ms},{f}"), {}, 2, "not in seconds"),
        (table(above="time,force\n").replace("0.03", "0.02"), {}, 5, "does not rise"),
        (table().replace("12.0", ""), {}, 4, "column 2 is empty"),
        (table().replace("12.0", "12,5"), {}, 4, "has 3 cells, not 2"),
        (table().replace("12.0", "nan"), {}, 4, "not a usable number"),
        (table().replace("329.14", "n/a"), {}, 1, "'n/a' is not a number"),
        (table("{f}").replace("329.14", "#DIV/0!"), RATE, 1, "is not a number"),
        (table("{f}").replace("12.0", "#N/A"), RATE, 4, "is not a number"),
        (table("{t};{f}").replace("12.0", "12,5"), {}, 4, "with a decimal point"),
        (table().replace("12.0", '"12.0'), {}, 4, "never closed"),
        ("1,234\n5,678\n2,345\n", RATE, 1, "one number or two; give --decimal"),
        ("987\n1,234\n1,678\n850\n12\n", RATE, 2, "decimals or thousands"),
        ("title\n" * 101 + table(), {}, 102, "rows of titles"),
        ("1," * 2000, RATE, 1, "more than 1000 columns"),
        ("force\n1\n", RATE, 2, "only one sample"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, text, options, line, cause):
    with pytest.raises(InputError, match=rf"force\.csv:{line}: .*{cause}"):
        read(text, **options)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "no rows of numbers"), ("time,force\n", "no rows of"), (b"PK\x03\x04", "workbook")],
)
def test_a_file_without_samples(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **RATE)


def test_the_decimal_mark_can_be_stated(read):
    text = "1,234\n5,678\n2,345\n"
    assert read(text, decimal_mark=",", **RATE).forces.tolist() == [1.234, 5.678, 2.345]


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_SAMPLES"])
def test_the_limits(read, monkeypatch, limit):
    monkeypatch.setattr(force_recording, limit, 4)
    with pytest.raises(InputError, match="the limit of"):
        read(table())
