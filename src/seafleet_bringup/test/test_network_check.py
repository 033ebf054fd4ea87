from seafleet_bringup.network_check import network_warning, transport_warning


def test_only_real_interfaces_with_long_queues_are_warned_of(tmp_path):
    for name, size in {"default": 212992, "lo": 212992, "eth0": 4096, "wlan0": 212992}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "unres_qlen_bytes").write_text(f"{size}\n")
    assert network_warning(tmp_path).startswith("losing the link on wlan0 can stall")
    (tmp_path / "wlan0" / "unres_qlen_bytes").write_text("4096\n")
    assert network_warning(tmp_path) == ""


def test_only_the_documented_recipe_keeps_fast_dds_off_shared_memory():
    udp = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    assert transport_warning({}) and transport_warning(udp | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"})
    assert not transport_warning(udp) and not transport_warning({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"})
