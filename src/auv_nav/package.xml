<?xml version="1.0"?>
<package format="3">
  <name>auv_nav</name>
  <version>0.2.0</version>
  <description>Inertial navigation with DVL, depth, GNSS and cooperative acoustic ranging.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>casadi-pip</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>

  <test_depend>diagnostic_msgs</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pymap3d</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
