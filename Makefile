# make hop [ARGS="--set run.hops=5"]      run the node graph
# make gazebo [ARGS="--set run.hops=5"]   the same in Gazebo, which it installs if need be
# make quick                              lint, types and the fast tests, in about a minute
# make test [ARGS="-k graph"]             run every check
# make endurance                          run the graph for ten minutes and watch its memory

PYTHON ?= python3
BIN := .venv/bin
PACKAGING := pyproject.toml setup.py resource/ros-wheels.txt

# The test install compiles no bytecode. If the first import could not save it either, every node
# would compile it again, because each is a fresh process.
unexport PYTHONDONTWRITEBYTECODE

# A sourced ROS is used as it is, and never mixed with the wheels.
ROS := $(if $(ROS_DISTRO),$(ROS_DISTRO),wheels)
comma := ,
extras = $(if $(ROS_DISTRO),$(if $(1),[$(1)]),[ros$(if $(1),$(comma)$(1))])

INSTALL_GAZEBO := $(BIN)/python -m slip_flat_control.plants.gazebo.install

.PHONY: hop gazebo lint quick test test-tools test-gazebo endurance

hop: .venv/.hop
	@$(BIN)/slip-flat hop $(ARGS)

gazebo: .venv/.hop
	@$(INSTALL_GAZEBO)
	@$(BIN)/slip-flat hop --set plant.kind=gazebo $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# test/conftest.py says which tests are quick.
quick: lint
	MAKEFLAGS= $(BIN)/python -m pytest -n 2 -m quick $(ARGS)

test: lint test-tools test-gazebo
	MAKEFLAGS= $(BIN)/python -m pytest -n 2 $(ARGS)

# A target of its own, so that `make -j2 test` installs these while pip works.
test-tools: .venv/.ros-$(ROS)
	sh .ci/system-packages chromium:chromium ign:ignition-tools,libsdformat-dev \
		check_urdf:liburdfdom-tools

# A machine that cannot have Gazebo still passes: the tests on its server are skipped, and say why.
test-gazebo: .venv/.test
	@$(INSTALL_GAZEBO) --timeout 300 || echo "the tests that need Gazebo will be skipped" >&2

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
