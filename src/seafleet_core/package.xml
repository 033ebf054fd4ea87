<?xml version="1.0"?>
<package format="3">
  <name>seafleet_core</name>
  <version>0.2.0</version>
  <description>Frames, parameters, the vehicle description and the node base that Seafleet's packages share.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>casadi-pip</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-openpyxl</exec_depend>
  <exec_depend>python3-pymap3d</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-transforms3d</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>seafleet_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
