"""Quaternion algebra on CasADi symbols; w, x, y, z."""

import casadi


def product(a: casadi.SX, b: casadi.SX) -> casadi.SX:
    return casadi.vertcat(
        a[0] * b[0] - casadi.dot(a[1:], b[1:]), a[0] * b[1:] + b[0] * a[1:] + casadi.cross(a[1:], b[1:])
    )


def conjugate(quaternion: casadi.SX) -> casadi.SX:
    return casadi.vertcat(quaternion[0], -quaternion[1:])


def rotate(quaternion: casadi.SX, vector: casadi.SX) -> casadi.SX:
    twice = 2.0 * casadi.cross(quaternion[1:], vector)
    return vector + quaternion[0] * twice + casadi.cross(quaternion[1:], twice)
