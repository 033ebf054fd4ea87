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


def exp(rotation_vector: casadi.SX) -> casadi.SX:
    angle = casadi.sqrt(casadi.sumsqr(rotation_vector) + 1e-30)  # differentiable at zero
    return casadi.vertcat(casadi.cos(angle / 2.0), casadi.sin(angle / 2.0) / angle * rotation_vector)


def matrix(quaternion: casadi.SX) -> casadi.SX:
    axis = casadi.skew(quaternion[1:])
    return casadi.SX.eye(3) + 2.0 * (quaternion[0] * axis + axis @ axis)


def roll_pitch_yaw(quaternion: casadi.SX) -> casadi.SX:
    rot = matrix(quaternion)
    pitch = casadi.atan2(-rot[2, 0], casadi.norm_2(rot[:2, 0]))
    return casadi.vertcat(casadi.atan2(rot[2, 1], rot[2, 2]), pitch, casadi.atan2(rot[1, 0], rot[0, 0]))
