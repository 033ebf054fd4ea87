"""Surveys: `plan_survey` covers an area with lanes, and shares them among a fleet."""

from seafleet_mission.survey.coverage import Survey
from seafleet_mission.survey.craft import Craft
from seafleet_mission.survey.planner import Assignment, SurveyPlan, plan_survey

__all__ = ["Assignment", "Craft", "Survey", "SurveyPlan", "plan_survey"]
