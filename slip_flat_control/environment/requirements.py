"""The libraries of each extra, for `setup.py` and `slip-flat install`. It imports nothing."""

_FREE_BODY = ["pin>=2.7", "mujoco>=3.1,<4", "trimesh>=4", "pycollada"]

EXTRAS = {
    "dart": ["dartpy>=6.15"],
    "mujoco": ["mujoco>=3.1,<4"],
    "quadruped": _FREE_BODY,
    "unitree": [*_FREE_BODY, "cyclonedds>=0.10.2", "example-robot-data"],
    "view": ["viser>=1.1"],
    "plot": ["matplotlib>=3.5", "pillow>=9.1"],
    "mcap": ["mcap>=1.6", "rosbags>=0.11"],
    "cluster": ["dask[distributed]"],
    "bench": ["casadi>=3.6"],
    # TSID's wheel links to these very versions and does not say so. Keep it apart from the rest.
    "tsid": [*_FREE_BODY, "tsid==1.7.1", "pin==3.4.0", "cmeel-urdfdom<5", "cmeel-tinyxml2<11"],
}

WORKSPACE_NEEDS = ["osqp>=0.6.2"]
"""What the graph cannot run without, and rosdep does not provide."""

WORKSPACE_WANTS = ["daqp>=0.6", "numba>=0.57", "joblib>=1.4"]
"""What makes it fast, and a joblib that is new enough for the studies."""
