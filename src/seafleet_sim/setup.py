from setuptools import find_packages, setup

NAME = "seafleet_sim"

setup(
    name=NAME,
    version="0.2.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "gazebo_node = seafleet_sim.gazebo_node:main",
            "thrust_guard_node = seafleet_sim.thrust_guard_node:main",
            "simulator_node = seafleet_sim.simulator_node:main",
        ]
    },
)
