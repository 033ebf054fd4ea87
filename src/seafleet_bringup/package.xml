<?xml version="1.0"?>
<package format="3">
  <name>seafleet_bringup</name>
  <version>0.2.0</version>
  <description>The fleet file, the nodes that it calls for, and the launch and configuration files.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>auv_nav</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>motion_control</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_logs</exec_depend>
  <exec_depend>seafleet_mission</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>seafleet_sim</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>sysid</exec_depend>
  <exec_depend>thruster_alloc</exec_depend>
  <exec_depend>usv_control</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
