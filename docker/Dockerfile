# Two images, built from the repository's root; the base exists for amd64 and arm64:
#   docker build -f docker/Dockerfile --target vehicle -t seafleet-vehicle .
#   docker build -f docker/Dockerfile --target simulation -t seafleet-simulation .

# The manifests alone, so that editing a source file does not fetch ROS's packages again.
FROM ros:jazzy-ros-base AS manifests
COPY src /src
RUN find /src ! -type d ! -name package.xml -delete && find /src -type d -empty -delete


FROM ros:jazzy-ros-base AS vehicle
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /opt/seafleet

COPY --from=manifests /src src
# `make setup` installs the packages from pip, at their locked versions.
# ROS's archive keeps only the newest version of a package, so versions cannot be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-dev python3-venv \
    && rosdep update --rosdistro "$ROS_DISTRO" \
    && rosdep install -y --from-paths src --ignore-src --skip-keys "casadi-pip python3-pymavlink-pip python3-rosbags-pip" \
    && rm -rf /var/lib/apt/lists/*

COPY . .
# hadolint ignore=SC1090
RUN source "/opt/ros/$ROS_DISTRO/setup.bash" \
    && SEAFLEET_ROS=sourced PIP_NO_CACHE_DIR=1 make setup \
    && rm -rf build log \
    && install -d -o 1000 -g 1000 /data

# Ubuntu's own first user. The code stays root's, so that a node cannot change it.
USER 1000:1000
ENV ROS_HOME=/data/ros
WORKDIR /data
# `ros2 launch` stops its nodes in good order on SIGINT only.
STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/seafleet/docker/entrypoint.sh"]
CMD ["ros2", "launch", "seafleet_bringup", "usv.launch.py", "--show-args"]


FROM vehicle AS simulation
USER 0
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends "ros-$ROS_DISTRO-ros-gz" \
    && rm -rf /var/lib/apt/lists/*
USER 1000:1000
CMD ["seafleet", "up"]
