"""Keeps the numerical libraries to one thread."""

import os


def use_one_thread() -> None:
    """Call it before importing numpy. With such small matrices, threads only add jitter."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
