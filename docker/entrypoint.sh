#!/usr/bin/env bash
# Runs a command with ROS and Seafleet sourced.
set -e
# shellcheck disable=SC1090
source "/opt/ros/$ROS_DISTRO/setup.bash"
# shellcheck disable=SC1091
source "$(dirname "$0")/../.venv/ros_env.sh"
exec "$@"
