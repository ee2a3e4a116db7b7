# make hop [ARGS="--set run.hops=5"]   run the node graph
# make test [ARGS="-k graph"]          run every check
# make endurance                       run the graph for ten minutes and watch its memory

PYTHON ?= python3
BIN := .venv/bin
PACKAGING := pyproject.toml setup.py resource/ros-wheels.txt

# The test install leaves bytecode to the first import, and every node is a fresh process.
unexport PYTHONDONTWRITEBYTECODE

# A sourced ROS is used as it is, and never mixed with the wheels.
ROS := $(if $(ROS_DISTRO),$(ROS_DISTRO),wheels)
comma := ,
extras = $(if $(ROS_DISTRO),$(if $(1),[$(1)]),[ros$(if $(1),$(comma)$(1))])

.PHONY: hop test test-tools endurance

hop: .venv/.hop
	@$(BIN)/slip-flat hop $(ARGS)

test: .venv/.test test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	MAKEFLAGS= $(BIN)/python -m pytest -n 2 $(ARGS)

# A target of its own, so that `make -j2 test` installs these while pip works.
test-tools: .venv/.ros-$(ROS)
	sh .ci/system-packages chromium:chromium ign:ignition-tools,libsdformat-dev \
		check_urdf:liburdfdom-tools

endurance: .venv/.test
	$(BIN)/python test/support/endurance.py $(ARGS)

.venv/.ros-$(ROS):
	sh .ci/system-packages c++:g++ python3-config:python3-dev,python3-venv
	$(PYTHON) -m venv --clear $(if $(ROS_DISTRO),--system-site-packages) .venv
	touch .venv/COLCON_IGNORE $@

.venv/.hop: .venv/.ros-$(ROS) $(PACKAGING)
	$(BIN)/pip install --quiet --editable '.$(call extras,)'
	touch $@

.venv/.test: .venv/.ros-$(ROS) $(PACKAGING)
	$(BIN)/pip install --quiet --no-compile --editable '.$(call extras,dev)'
	touch $@ .venv/.hop
