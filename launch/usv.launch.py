"""One USV of the fleet, on its own computer: ros2 launch seafleet_bringup usv.launch.py namespace:=usv_01"""

from launch import LaunchDescription
from seafleet_bringup.launching import describe_vehicle


def generate_launch_description() -> LaunchDescription:
    return describe_vehicle("usv")
