<?xml version="1.0"?>
<package format="3">
  <name>seafleet_console</name>
  <version>0.2.0</version>
  <description>A web page from which to watch and command a fleet.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>auv_nav</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>seafleet_bringup</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_mission</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
