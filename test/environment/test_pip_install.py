"""`slip-flat install` and its private environment, with no package index."""

import zipfile

from slip_flat_control.cli.main import main
from slip_flat_control.environment.pip_install import make_environment, pip_install
from slip_flat_control.environment.workspace import site_packages


def wheel(folder, name, version):
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as file:
        info = f"{name}-{version}.dist-info"
        file.writestr(f"{name}.py", "")
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        file.writestr(f"{info}/METADATA", metadata)
        file.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        file.writestr(f"{info}/RECORD", "")


def test_a_library_is_installed_but_numpy_is_never_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    wheel(tmp_path, "solver", "1")
    wheel(tmp_path, "numpy", "99")
    make_environment(folder := tmp_path / "venv")
    assert pip_install(folder, ["solver"])
    assert (site_packages(folder) / "solver.py").exists()
    assert not pip_install(folder, ["numpy>=99"])


def test_outside_a_workspace_the_command_points_to_pip(capsys):
    assert main(["install", "mcap"]) == 2
    assert "pip install" in capsys.readouterr().err
    assert main(["install", "mcapp"]) == 2
    assert "choose from" in capsys.readouterr().err
