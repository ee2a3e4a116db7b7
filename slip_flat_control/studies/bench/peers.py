"""The peers: the general nonlinear solvers IPOPT and fatrop, each set up to be fast."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import casadi
import numpy as np

from slip_flat_control.errors import SlipError
from slip_flat_control.model.compiled import Array
from slip_flat_control.planning.constrained.force_spline import SLACK
from slip_flat_control.planning.constrained.task import Origin
from slip_flat_control.studies.bench.nonlinear import (
    NonlinearProblem,
    parameters_of,
    variable_bounds,
)

# CasADi is spared the work that a controller would not need: timing, and values after the solve.
_LEAN = dict.fromkeys(("print_time", "calc_f", "calc_g", "calc_lam_x", "calc_lam_p"), False)
# The tolerance is loosened to what the apex needs, and the barrier adapts: both are faster.
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-4, "mu_strategy": "adaptive"}
# The fastest settings found whose apex error on the grid is within 2% of the optimum's.
_FATROP = {"print_level": 0, "tol": 1e-3, "mu_init": 1e-1}
_COMPILE_TIMEOUT = 300  # s; it takes about five


class Peer:
    """A CasADi solver that is called on fixed buffers, so that no conversion counts as its time.

    Attributes:
        solve: Solves the problem that `pose` last set.
    """

    def __init__(self, solver: Any, problem: NonlinearProblem) -> None:
        self._buffer, self.solve = solver.buffer()
        self._inputs = {name: np.zeros(solver.nnz_in(name)) for name in solver.name_in()}
        self._inputs["lbg"][:], self._inputs["ubg"][:] = problem.lower, problem.upper
        for name, values in self._inputs.items():
            self._buffer.set_arg(solver.index_in(name), values.data)
        self._solver, self._solution = solver, np.zeros(SLACK)
        self._buffer.set_res(solver.index_out("x"), self._solution.data)

    def pose(self, point: Array, origin: Origin) -> None:
        """Set the point to start from, the flight, and the range of its touchdown angle."""
        inputs = self._inputs
        inputs["x0"][:], inputs["p"][:] = point[:SLACK], parameters_of(origin)
        inputs["lbx"][:], inputs["ubx"][:] = variable_bounds(origin)

    def answer(self) -> tuple[Array, bool]:
        """Return the last solution as a point of `force_spline`, and whether it converged."""
        return np.append(self._solution, 0.0), bool(self._buffer.stats()["success"])


def ipopt(problem: NonlinearProblem) -> Peer:
    """Return IPOPT, with exact first and second derivatives."""
    options: dict[str, Any] = {**_LEAN, "ipopt": _IPOPT}
    return Peer(casadi.nlpsol("hop", "ipopt", problem.expressions, options), problem)


def fatrop(problem: NonlinearProblem) -> Peer:
    """Return fatrop, with the problem and its exact derivatives compiled to machine code.

    Raises `SlipError` if CasADi has no fatrop, or if there is no working C compiler.
    """
    if not casadi.has_nlpsol("fatrop"):
        raise SlipError("this version of CasADi does not include it")
    options: dict[str, Any] = {**_LEAN, "fatrop": _FATROP}
    interpreted = casadi.nlpsol("hop", "fatrop", problem.expressions, options)
    code = casadi.CodeGenerator("hop.c")
    code.add(interpreted.oracle())
    for name in interpreted.get_function():
        code.add(interpreted.get_function(name))
    with tempfile.TemporaryDirectory() as folder:
        library = _compile(Path(code.generate(folder + os.sep)))
        return Peer(casadi.nlpsol("hop", "fatrop", str(library), options), problem)


def _compile(source: Path) -> Path:
    compiler, library = os.environ.get("CC") or "cc", source.with_suffix(".so")
    flags = ["-O2", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
    try:
        command = [*shlex.split(compiler), *flags, str(source), "-o", str(library), "-lm"]
        subprocess.run(command, check=True, capture_output=True, timeout=_COMPILE_TIMEOUT)
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise SlipError(f"the C compiler '{compiler}' is missing, or failed") from error
    return library
