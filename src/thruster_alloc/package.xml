<?xml version="1.0"?>
<package format="3">
  <name>thruster_alloc</name>
  <version>0.2.0</version>
  <description>Thrust allocation from a vehicle's own description.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>xacro</exec_depend>
  <!-- From pip, as rosdep has no key: daqp -->

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-openpyxl</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-scipy</test_depend>
  <test_depend>python3-yaml</test_depend>
  <test_depend>rosgraph_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
