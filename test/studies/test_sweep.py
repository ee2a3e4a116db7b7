import dataclasses
import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.studies import sweep
from slip_flat_control.studies.attraction import attraction_study, measure_start
from slip_flat_control.studies.folder import JOURNAL, Journal
from slip_flat_control.studies.study import run_case
from slip_flat_control.studies.sweep import run_study

NOISY = Parameters({"controller.kind": "paper", "sensors.velocity_noise": 0.1, "run.seed": 7})
QUICK = Parameters({"controller.kind": "deadbeat", "controller.rate": 200})


def noisy_study():
    return attraction_study(NOISY, [1.1, 1.8], [3.0, 5.0])


def quick_study(parameters=QUICK, speeds=(4.4, 4.5, 4.6)):
    return attraction_study(parameters, [1.05], speeds)


def measured_by(study, measure):
    return dataclasses.replace(study, cases=[c._replace(measure=measure) for c in study.cases])


def dying_once(marker):
    tests_process = os.getpid()

    def measure(parameters):
        assert os.getpid() != tests_process
        if (parameters.start.height, parameters.start.speed) == (1.8, 3.0) and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return measure_start(parameters)

    return measure


def watched(study):
    ran = []
    return measured_by(study, lambda p: ran.append(p.start.speed) or measure_start(p)), ran


@pytest.fixture(scope="module")
def alone():
    document = run_study(noisy_study(), jobs=1)
    assert len({start["error"] for start in document["starts"]}) == 4
    return document


@pytest.fixture(scope="module", autouse=True)
def no_workers_left():
    from joblib.externals.loky import get_reusable_executor

    yield
    get_reusable_executor().shutdown()


def test_two_processes_give_the_same_numbers_though_one_is_killed(alone, tmp_path):
    marker = tmp_path / "killed"
    assert run_study(measured_by(noisy_study(), dying_once(marker)), jobs=2) == alone
    assert marker.exists()


def local_cluster(workers, folder):
    from distributed import LocalCluster

    loopback = "127.0.0.1:0"
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=loopback,
        worker_dashboard_address=loopback, scheduler_kwargs={"dashboard": False},
        local_directory=folder, silence_logs=logging.CRITICAL,
    )  # fmt: skip


def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(alone, tmp_path):
    marker = tmp_path / "killed"
    with local_cluster(2, tmp_path) as local:
        study = measured_by(noisy_study(), dying_once(marker))
        assert run_study(study, scheduler=local.scheduler_address) == alone
    assert marker.exists()


def test_a_cluster_with_no_worker_is_not_waited_on_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "WORKER_TIMEOUT", 0.1)
    with local_cluster(0, tmp_path) as local, pytest.raises(SlipError, match="no worker"):
        run_study(quick_study(), scheduler=local.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            run_study(quick_study(), tmp_path / "out", scheduler=address)
    assert not list(tmp_path.iterdir())


def test_a_worker_with_another_version_gives_no_numbers():
    row = run_case(QUICK.given, quick_study().cases[0], "0.0.0")
    assert row["outcome"] == "error" and "version" in row["message"]


def test_a_case_that_always_kills_its_process_is_an_error():
    tests_process = os.getpid()

    def measure(parameters):
        if parameters.start.speed == 4.5 and os.getpid() != tests_process:
            os.kill(os.getpid(), signal.SIGKILL)
        return {"recovered": False, "clean": False, "outcome": "fell"}

    document = run_study(measured_by(quick_study(speeds=(4.5, 4.6)), measure), jobs=2)
    assert [start["outcome"] for start in document["starts"]] == ["error", "fell"]


def test_a_case_that_raises_is_an_error_and_runs_again_on_resuming(tmp_path):
    broken = measured_by(
        quick_study(), lambda p: 1 / 0 if p.start.speed == 4.5 else measure_start(p)
    )
    document = run_study(broken, tmp_path, jobs=1)
    assert [start["outcome"] for start in document["starts"]] == ["ran", "error", "ran"]
    assert (document["errors"], document["first_error"]) == (
        1,
        "ZeroDivisionError: division by zero",
    )
    mended, ran = watched(quick_study())
    assert run_study(mended, tmp_path, jobs=1)["errors"] == 0
    assert ran == [4.5]


def test_a_line_cut_short_runs_again_and_no_other(tmp_path):
    whole = run_study(quick_study(), tmp_path, jobs=1)
    journal = (tmp_path / JOURNAL).read_bytes()
    (tmp_path / JOURNAL).write_bytes(journal[:-20])
    study, ran = watched(quick_study())
    assert run_study(study, tmp_path, jobs=1) == whole
    assert ran == [4.6]
    assert (tmp_path / JOURNAL).read_bytes() == journal


@pytest.mark.parametrize(
    "line", [b"rubbish", b'{"case": 99, "row": {}}', b'{"case": 0, "row": {}}']
)
def test_a_damaged_journal_is_named(tmp_path, line):
    run_study(quick_study(), tmp_path, jobs=1)
    with (tmp_path / JOURNAL).open("ab") as journal:
        journal.write(line + b"\n")
    with pytest.raises(InputError, match="line 5 of .* is damaged"):
        run_study(quick_study(), tmp_path, jobs=1)


def test_another_study_is_refused_and_nothing_changes(tmp_path):
    run_study(quick_study(), tmp_path, jobs=1)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="model.mass is 80.0 there and 81.0 here"):
        run_study(quick_study(QUICK.replace({"model.mass": 81})), tmp_path, jobs=1)
    with pytest.raises(InputError, match="speeds is"):
        run_study(quick_study(speeds=[4.5]), tmp_path, jobs=1)
    assert files == {path: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / JOURNAL).unlink()
    with pytest.raises(InputError, match="already holds attraction.json"):
        run_study(quick_study(), tmp_path, jobs=1)


def test_a_folder_has_one_writer(tmp_path):
    with Journal(tmp_path, quick_study()), pytest.raises(InputError, match="is running"):
        run_study(quick_study(), tmp_path, jobs=1)


def test_ctrl_c_keeps_the_finished_cases_and_leaves_no_process(tmp_path):
    words = "study attraction --jobs 2 --heights 1.02:1.1:40 --speeds 4:5:40"
    words += " --set controller.kind=deadbeat --set controller.rate=200"
    command = [sys.executable, "-m", "slip_flat_control", *words.split(), "--out", tmp_path]
    journal, deadline = tmp_path / JOURNAL, time.monotonic() + 120
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        try:
            while not (journal.exists() and (seen := journal.read_text()).count("\n") > 3):
                assert run.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            children = psutil.Process(run.pid).children(recursive=True)
            os.killpg(run.pid, signal.SIGINT)
            said = run.communicate(timeout=60)[1]
        finally:
            run.kill()
    assert run.returncode == 1
    assert said.endswith("slip-flat: interrupted\n")
    assert "Traceback" not in said and "Warning" not in said
    kept = journal.read_text()
    assert kept.startswith(seen)
    assert all(json.loads(line)["row"]["outcome"] == "ran" for line in kept.splitlines()[1:])
    alive = psutil.wait_procs(children, timeout=2)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
