"""The survey planner on random areas, a planned survey in the simulator, and altitude over a sloping bed."""

import contextlib
import io
import json
import tempfile
import time
from pathlib import Path

import numpy as np

from seafleet_core.yaml_files import dump_yaml, load_yaml
from seafleet_mission.survey import plan_survey
from seafleet_tools import cli
from seafleet_tools.output import text_table
from support import CONFIG, fleets, supervised
from support.survey_areas import judge, random_survey

AREAS = 50
AUVS = ("auv_01", "auv_02", "auv_03")


def planner():
    rows = []
    for seed in range(100, 100 + AREAS):
        area, crafts, spacing, waters = random_survey(seed, 20 if seed % 5 == 0 else None)
        start = time.process_time()
        plan = plan_survey(area, crafts, spacing, waters)
        rows.append((time.process_time() - start, *judge(plan, area, waters)))
    seconds, coverage, inside, ratio, gap = np.transpose(rows)
    header = [
        "areas",
        "least coverage",
        "inside the fence",
        "worst time ratio",
        "least depth gap (m)",
        "most CPU (s)",
    ]
    print(
        text_table(
            header,
            [[AREAS, f"{coverage.min():.2%}", int(inside.sum()), ratio.max(), gap.min(), seconds.max()]],
        )
    )


def command(folder, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        cli.main([*map(str, arguments), "--out", str(folder / arguments[0]), "--force", "--json"])
    return json.loads(out.getvalue())


def survey(folder):
    """The same lanes are sailed with the boat and without it."""
    fleet = fleets.write_fleet(folder, {name: (name, {}) for name in ("usv_01", *AUVS)})
    plan = command(folder, "plan", CONFIG / "examples" / "bay.geojson", "--fleet", fleet, "--spacing", 15)
    content = load_yaml(Path(plan["fleet"]))
    del content["vehicles"]["usv_01"]
    alone = Path(plan["fleet"]).with_name("alone.yaml")
    alone.write_text(dump_yaml(content))
    rows = []
    for name, file in {"with the boat": plan["fleet"], "without": alone}.items():
        result = command(folder, "sim", file, "--no-bag")
        errors = [result["vehicles"][auv]["position_rmse_m"] for auv in AUVS]
        rows.append([name, *errors, f"{result['coverage']:.1%}"])
    print(f"Planned: {plan['time_s']:.0f} s")
    print(text_table(["survey", *(f"{auv} RMSE (m)" for auv in AUVS), "coverage"], rows))


def altitude(folder, vehicle, speed, slope, ridge_spacing):
    """From where it first comes within 0.3 m of its altitude."""
    name, bed = (
        supervised.AUV,
        {"depth": 18, "slope_deg": slope, "ridge_spacing": ridge_spacing, "direction_deg": 0},
    )
    member = {"vehicle": vehicle, "depth": None, "altitude": 3, "speed": speed, "path": [[0, 0], [250, 0]]}
    voyage = supervised.Voyage(supervised.write_fleet(folder, {name: member}, simulation={"bed": bed}))
    voyage.sail(500, lambda: voyage.onboard[name].done)
    heights = np.array([voyage.world.sea.bed.depth_at(t.east, t.north) - t.depth for t in voyage.log[name]])
    errors = heights[np.argmax(heights < 3.3) :] - 3.0
    return [vehicle, speed, slope, ridge_spacing, float(np.sqrt(np.mean(errors**2))), float(heights.min())]


def main(out):
    planner()
    with tempfile.TemporaryDirectory() as folder:
        cases = [
            ("survey_auv", 1.0, 20, 60),
            ("survey_auv", 1.5, 20, 60),
            ("torpedo_auv", 1.5, 8, 100),
            ("torpedo_auv", 1.5, 20, 60),
        ]
        header = ["3 m altitude", "speed (m/s)", "slope (°)", "ridges (m)", "RMS (m)", "least (m)"]
        print(text_table(header, [altitude(Path(folder), *case) for case in cases]))
        survey(Path(folder))
