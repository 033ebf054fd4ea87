"""The drift method's defaults with a compass whose error varies with heading, and with one whose does not."""

import functools

import pytest

from support.survey_fleet import Fleet, Score, dead_reckon, voyage

RIGID = {"drift.deviation_sigma_deg": 0.0}


@functools.cache
def voyages(deviation_deg):
    return [voyage([7, number], duration=2000.0, deviation_deg=deviation_deg) for number in range(4)]


@pytest.mark.parametrize("payload_limit", [19, 32], ids=["no odometer", "odometer and relays"])
def test_half_a_degree_of_deviation_is_estimated(payload_limit):
    dead_reckon(voyages(0.5), reckoned := Score())
    score = Fleet(voyages(0.5), {}, payload_limit).sail(Score())
    assert score.rmse < 0.65 * reckoned.rmse
    assert score.nees < 2.0
    assert score.longest_packet <= payload_limit


def test_a_filter_that_expects_no_deviation_fails_there():
    assert Fleet(voyages(0.5), RIGID).sail(Score()).nees > 10.0


def test_a_perfect_compass_costs_little_and_is_recognised():
    fleet = Fleet(voyages(0.0), {})
    assert fleet.sail(Score()).rmse < 1.25 * Fleet(voyages(0.0), RIGID).sail(Score()).rmse
    assert {
        health.values["deviation_model_deg"] for each in fleet.estimators for health in each.health()
    } == {0.0}
