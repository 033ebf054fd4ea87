#!/usr/bin/env bash
# Makes .venv, installs the locked dependencies and ROS 2, and builds the workspace.
# A step whose inputs have not changed is skipped.
#
#   PYTHON        the interpreter to build on (default: python3)
#   SEAFLEET_ROS  sourced, wheels or none (default: the first of them that this machine allows)
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
venv=$root/.venv
python=${PYTHON:-python3}

fail() { echo "setup: $*" >&2; exit 1; }

need() { # WHAT PACKAGE COMMAND...: the command succeeds where WHAT is installed
    "${@:3}" >/dev/null 2>&1 || fail "$1 is missing. Install it with: sudo apt-get install $2"
}

step() { # NAME INPUT...: runs the function NAME unless it has succeeded on these inputs
    local stamp=$venv/stamps/$1 digest
    digest=$({ echo "$root $ros"; find scripts/setup.sh "${@:2}" -type f ! -name '*.pyc' -print0 |
        sort -z | xargs -0 cksum; } | cksum)
    [ "$(cat "$stamp" 2>/dev/null)" = "$digest" ] && return
    echo "setup: ${1//_/ }" >&2
    "$1"
    mkdir -p "$venv/stamps"
    echo "$digest" >"$stamp"
}

choose_ros() {
    if [ -n "${SEAFLEET_ROS:-}" ]; then
        echo "$SEAFLEET_ROS"
    elif [ -f "$venv/ros_source" ] && [ "$(cat "$venv/ros_source")" != none ]; then
        cat "$venv/ros_source"
    elif [ -n "${ROS_DISTRO:-}" ] && "$python" -c 'import rclpy' 2>/dev/null; then
        echo sourced
    elif [ "$(uname -sm)" = "Linux x86_64" ] &&
        "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 14))'; then
        echo wheels
    else
        echo none
    fi
}

create_venv() {
    need "Python's venv module" python3-venv "$python" -c 'import ensurepip'
    if [ "$ros" = sourced ]; then
        # ROS's generators and colcon are system packages.
        "$python" -m venv --clear --system-site-packages "$venv"
    else
        "$python" -m venv --clear "$venv"
    fi
}

pip_install() { "$venv/bin/python" -m pip install --quiet --no-deps --no-compile "$@"; }

install_python_packages() {
    pip_install -r requirements/python.lock
    pip_install --no-build-isolation --editable .
}

install_ros_wheels() {
    pip_install -r requirements/ros-wheels.lock
    # These files name include folders of the machine that built the wheels.
    sed -i 's/\(INTERFACE_INCLUDE_DIRECTORIES\) ".*"/\1 ""/' \
        "$venv"/share/*/cmake/export_*__rosidl_generator_pyExport.cmake
}

write_underlay() {
    {
        case $ros in
        wheels) printf 'export AMENT_PREFIX_PATH=%q CMAKE_PREFIX_PATH=%q\n' "$venv" "$venv" ;;
        sourced)
            [ -n "${ROS_DISTRO:-}" ] || fail "source your ROS 2 installation first"
            for name in ROS_DISTRO ROS_VERSION AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH \
                PYTHONPATH PATH; do
                # shellcheck disable=SC2016
                [ -z "${!name:-}" ] || printf 'export %s="${%s:+$%s:}"%q\n' "$name" "$name" "$name" "${!name}"
            done
            ;;
        esac
        # shellcheck disable=SC2016
        printf 'export PATH=%q:"$PATH"\n' "$venv/bin"
    } >"$venv/underlay.sh"
}

build_workspace() {
    local output=$venv/colcon.log
    (
        set +u
        # shellcheck disable=SC1091
        . "$venv/underlay.sh"
        python -m colcon build --base-paths src --merge-install --event-handlers desktop_notification- \
            --cmake-args -DBUILD_TESTING=OFF "-DPython3_EXECUTABLE=$venv/bin/python"
    ) >"$output" 2>&1 || { tail -n 40 "$output" >&2; fail "colcon build failed; see $output"; }
}

write_environment() {
    local sources=("$root"/src/*/setup.py)
    sources=("${sources[@]%/setup.py}")
    {
        printf '. %q\n' "$venv/underlay.sh"
        if [ "$ros" != none ]; then
            printf 'COLCON_CURRENT_PREFIX=%q\n. %q\n' "$root/install" "$root/install/local_setup.sh"
            echo "# The sources come before colcon's copies of them, so that an edit needs no build."
            # shellcheck disable=SC2016
            printf 'export PYTHONPATH=%q:"$PYTHONPATH"\n' "$(IFS=: && echo "${sources[*]}")"
        fi
    } >"$venv/ros_env.sh"
    echo "$ros" >"$venv/ros_source"
}

need "Python 3.10 or newer" python3 "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'
ros=$(choose_ros)
case $ros in sourced | wheels | none) ;; *) fail "SEAFLEET_ROS is '$ros'; use sourced, wheels or none" ;; esac
if [ "$ros" != none ]; then
    need "CMake" cmake cmake --version
    need "A C++ compiler" g++ "${CXX:-c++}" --version
    need "Python.h" python3-dev "$python" -c \
        'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")'
fi
[ "$ros" != sourced ] || need "colcon" python3-colcon-common-extensions "$python" -c 'import colcon_core'

step create_venv
step install_python_packages pyproject.toml requirements/python.lock
[ "$ros" != wheels ] || step install_ros_wheels requirements/ros-wheels.lock
step write_underlay
[ "$ros" = none ] || step build_workspace src/seafleet_msgs src/*/package.xml src/*/setup.py config launch
step write_environment src/*/setup.py
