<?xml version="1.0"?>
<package format="3">
  <name>seafleet_sim</name>
  <version>0.2.0</version>
  <description>Simulated vehicles, sensors and acoustic channel, and their export to Gazebo.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>casadi-pip</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-scipy</test_depend>
  <test_depend>python3-yaml</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
