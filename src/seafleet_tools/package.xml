<?xml version="1.0"?>
<package format="3">
  <name>seafleet_tools</name>
  <version>0.2.0</version>
  <description>The seafleet command: simulation, replay, analysis, tuning and reports.</description>
  <maintainer email="maintainers@seafleet.example">Seafleet maintainers</maintainer>
  <license>LicenseRef-All-rights-reserved</license>

  <exec_depend>auv_nav</exec_depend>
  <exec_depend>motion_control</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pymap3d</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>seafleet_bringup</exec_depend>
  <exec_depend>seafleet_core</exec_depend>
  <exec_depend>seafleet_logs</exec_depend>
  <exec_depend>seafleet_mission</exec_depend>
  <exec_depend>seafleet_msgs</exec_depend>
  <exec_depend>seafleet_sim</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>sysid</exec_depend>
  <exec_depend>thruster_alloc</exec_depend>
  <exec_depend>usv_control</exec_depend>
  <!-- From pip, as rosdep has no key: plotly -->

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-rosbags-pip</test_depend>
  <test_depend>rcl_interfaces</test_depend>
  <!-- From pip, as rosdep has no key: evo -->

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
