from pathlib import Path

from setuptools import find_packages, setup

NAME = "seafleet_bringup"

# config and launch are links to the repository's own folders.
SHARED = [
    (f"share/{NAME}/{file.parent}", [str(file)])
    for folder, pattern in (("config", "*.*"), ("launch", "*.launch.py"))
    for file in sorted(Path(folder).rglob(pattern))
]

setup(
    name=NAME,
    version="0.2.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *SHARED,
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "mission_node = seafleet_bringup.mission_node:main",
            "node_host = seafleet_bringup.node_host:main",
        ]
    },
)
