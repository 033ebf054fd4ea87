from setuptools import find_packages, setup

NAME = "seafleet_logs"

setup(
    name=NAME,
    version="0.2.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            f"player_node = {NAME}.player_node:main",
            f"recorder_node = {NAME}.recorder_node:main",
        ]
    },
    extras_require={"test": ["pytest"]},
)
