"""`seafleet plan`: covers an area with lanes, and shares them among a fleet."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

from seafleet_bringup import bundled_fleet
from seafleet_bringup.mission import check_turns
from seafleet_core import InputError
from seafleet_mission import check_mission
from seafleet_mission.drawing import located
from seafleet_mission.files.writing import geojson_text, plan_text
from seafleet_mission.survey import Assignment, SurveyPlan, plan_survey
from seafleet_tools.output import Output, Result
from seafleet_tools.survey_plan.fleet_file import FLEET_FILE, fleet_files
from seafleet_tools.survey_plan.inputs import DEFAULT_DEPTH, Inputs
from seafleet_tools.survey_plan.pages import PlanPages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("area", type=Path, metavar="AREA", help="a polygon in GeoJSON, KML, KMZ, .plan, .poly, GPX or CSV")
    add("--fleet", type=Path, metavar="FLEET", help="default: the bundled fleet.yaml")
    add("--spacing", type=float, required=True, metavar="M", help="between the lanes")
    add("--swath", type=float, metavar="M", help="the width that a vehicle covers; default: the spacing")
    add(
        "--bearing",
        type=float,
        metavar="DEG",
        help="of the lanes, clockwise from north; default: the quickest",
    )
    add(
        "--margin", type=float, metavar="M", help="to keep from the fence; default: 0.3 spacings, at most 5 m"
    )
    level = parser.add_mutually_exclusive_group().add_argument
    level("--depth", type=float, metavar="M", help=f"default: each AUV's own, or {DEFAULT_DEPTH:g}")
    level("--altitude", type=float, metavar="M", help="over the bed, in place of a depth")
    add("--surveyors", nargs="+", metavar="NAME", help="default: all but the boats that can escort AUVs")


def run(args: argparse.Namespace, output: Output) -> Result:
    _check_numbers(args)
    output.reserve(FLEET_FILE)
    inputs = Inputs.read(args.area, args.fleet or bundled_fleet(), args.settings)
    plan = _plan(inputs, args)
    if args.swath:
        plan = replace(plan, survey=plan.survey.updated({"swath": args.swath}))
    datum = inputs.fleet.file.datum
    missions = {name: each.mission for name, each in plan.assignments.items()}
    files = fleet_files(inputs, plan, output.directory)
    files["plan.geojson"] = geojson_text(missions, datum, plan.waters, plan.survey.area)
    for name, each in plan.assignments.items():
        if each.mission and each.craft.start:
            files[f"{name}.plan"] = plan_text(each.mission, datum, each.craft.start, plan.waters)
    if (output.directory / FLEET_FILE).resolve() == inputs.fleet.path.resolve():
        raise InputError(f"the plan would replace {inputs.fleet.path}; choose another --out")
    output.reserve(*files)
    paths = [output.write(name, text) for name, text in files.items()]
    time_outs = [
        text for each in plan.assignments.values() for text in inputs.time_outs(each.craft, each.duration)
    ]
    pages = PlanPages(plan, inputs.area.area, inputs.notes + time_outs)
    text = f"{pages.text()}\n\nTry it: seafleet sim {paths[0]}"
    return Result(pages.data() | {"fleet": paths[0], "files": paths}, text, pages.report())


def _plan(inputs: Inputs, args: argparse.Namespace) -> SurveyPlan:
    crafts = inputs.crafts(args.surveyors, args.depth, args.altitude)
    direction = None if args.bearing is None else math.radians(90.0 - args.bearing)
    modem_range = inputs.fleet.file.simulation.acoustics.max_range or 1.0
    while True:
        plan = plan_survey(
            inputs.area, crafts, args.spacing, inputs.waters, direction, args.margin, modem_range, inputs.home
        )
        for name, each in plan.assignments.items():
            with located(name):
                check_mission(each.mission, plan.waters, inputs.fleet.vehicles[name])
        # The tracker has the last word on turns. Where it finds no room, the vehicle keeps farther off.
        cramped = {name for name, each in plan.assignments.items() if not _can_turn(each, plan, inputs)}
        if not cramped:
            return plan
        crafts = [
            replace(each, extra_margin=each.extra_margin + 0.5 * each.turning_radius)
            if each.name in cramped
            else each
            for each in crafts
        ]


def _can_turn(assignment: Assignment, plan: SurveyPlan, inputs: Inputs) -> bool:
    craft = assignment.craft
    try:
        if craft.turning_radius:
            check_turns(
                assignment.mission, replace(inputs.tracker(craft.name), fence=plan.waters.to_params())
            )
    except InputError as error:
        if craft.extra_margin >= 2.0 * craft.turning_radius:
            raise InputError(f"{craft.name}: {error}") from None
        return False
    return True


def _check_numbers(args: argparse.Namespace) -> None:
    for name, least in {"spacing": 0.1, "swath": 0.1, "margin": 0.1, "depth": 0.0, "altitude": 0.1}.items():
        if (value := getattr(args, name)) is not None and not least <= value <= 1e4:
            raise InputError(f"--{name} must be from {least:g} to 10,000 m, not {value:g}")
    if args.bearing is not None and not math.isfinite(args.bearing):
        raise InputError("--bearing must be a finite number")
