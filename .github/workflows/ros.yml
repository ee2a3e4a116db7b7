# This workflow has not yet been run. `.ci/run` is the check that has.
name: ROS 2

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    container: ros:${{ matrix.distro }}-ros-base
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths . --ignore-src --rosdistro ${{ matrix.distro }}
      - name: Follow the README's steps for a workspace
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          mkdir -p /tmp/workspace/src && cp -r . /tmp/workspace/src/slip_flat_control
          cd /tmp/workspace
          colcon build --packages-select slip_flat_control && source install/setup.bash
          slip-flat install
          export ROS_LOCALHOST_ONLY=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
          ros2 launch slip_flat_control hop.launch.py rviz:=false set:=run.hops=5
      - name: Run every check, the colcon build and the launch files among them
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          make test
