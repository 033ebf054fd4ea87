"""Imports point one way, and a package's public surface needs no ROS."""

import ast
import re
import subprocess
import sys

import pytest

from support import ROOT

LAYERS = [
    {"seafleet_core"},
    {"usv_control", "auv_nav", "motion_control", "thruster_alloc", "sysid", "seafleet_mission"},
    {"seafleet_sim", "seafleet_logs"},
    {"seafleet_bringup"},
    {"seafleet_console"},
    {"seafleet_tools"},
]
LAYER_OF = {package: depth for depth, layer in enumerate(LAYERS) for package in sorted(layer)}


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", LAYER_OF)
def test_a_package_imports_only_from_the_layers_below(package):
    for file in (ROOT / "src" / package / package).rglob("*.py"):
        for other in set(imported_packages(file)) & LAYER_OF.keys() - {package}:
            assert LAYER_OF[other] < LAYER_OF[package], f"{file.name} imports {other}"


def test_every_package_imports_without_ros():
    script = f"import sys; sys.modules.update(rclpy=None, seafleet_msgs=None); import {', '.join(LAYER_OF)}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_every_package_has_the_version_that_the_command_prints():
    done = subprocess.run(
        [sys.executable, "-m", "seafleet_tools", "--version"], capture_output=True, text=True
    )
    version = done.stdout.split()[1]
    for file in [ROOT / "pyproject.toml", *ROOT.glob("src/*/setup.py"), *ROOT.glob("src/*/package.xml")]:
        assert re.findall(r'(?:\bversion ?= ?"|<version>)(\d+\.\d+\.\d+)', file.read_text()) == [version], (
            file
        )
