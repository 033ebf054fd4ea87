import math

import numpy as np
import pymap3d
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from seafleet_core import Datum, earth, frames

angles = st.floats(-3.1, 3.1)


@given(angles, st.floats(-1.5, 1.5), angles)
def test_rotations_agree_with_scipy(roll, pitch, yaw):
    expected = Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix()
    quaternion = frames.quaternion_from_rpy(roll, pitch, yaw)
    assert frames.rot_from_rpy(roll, pitch, yaw) == pytest.approx(expected)
    assert frames.rot_from_quaternion(quaternion) == pytest.approx(expected)
    assert abs(frames.quaternion_from_rot(expected) @ quaternion) == pytest.approx(1.0)
    assert frames.rpy_from_rot(expected) == pytest.approx((roll, pitch, yaw), abs=1e-9)
    assert frames.yaw_from_quaternion(quaternion) == pytest.approx(yaw, abs=1e-9)


@given(st.floats(-100.0, 100.0))
def test_a_wrapped_angle_points_the_same_way(angle):
    wrapped = frames.wrap_angle(angle)
    assert abs(wrapped) <= math.pi
    assert np.exp(1j * wrapped) == pytest.approx(np.exp(1j * angle))


def test_cross_and_skew_agree_with_numpy():
    a, b = np.random.default_rng(0).normal(size=(2, 3))
    assert frames.cross(a, b) == pytest.approx(np.cross(a, b))
    assert frames.skew(a) @ b == pytest.approx(np.cross(a, b))


def test_the_map_is_east_north_up_across_the_date_line():
    datum = Datum(latitude=0.0, longitude=179.999, altitude=20.0)
    position = datum.to_map(0.001, -179.999, 15.0)
    assert position == pytest.approx([222.639, 110.574, -5.0], abs=1e-3)
    assert datum.to_geodetic(position) == pytest.approx((0.001, -179.999, 15.0), abs=1e-9)


def test_gravity_has_the_wgs84_values_at_equator_and_pole():
    assert [earth.normal_gravity(0.0), earth.normal_gravity(math.pi / 2)] == pytest.approx(
        [9.780325, 9.832185]
    )


def test_positions_round_trip_to_a_millimetre_through_pymap3d():
    rng = np.random.default_rng(0)
    for latitude, longitude, east, north in rng.uniform(-1, 1, (200, 4)) * [89, 180, 2e5, 2e5]:
        found = Datum(latitude, longitude, 300.0).to_geodetic((east, north, -4.0))
        back = pymap3d.geodetic2enu(*found[:2], 300.0, latitude, longitude, 300.0)[:2]
        assert (*back, found[2]) == pytest.approx((east, north, 296.0), abs=1e-3, rel=0)
