"""Topic names, relative to a vehicle's namespace."""

IMU = "imu/data"
DVL = "dvl/twist"
PRESSURE = "pressure"
COMPASS = "compass"
GNSS = "gnss/fix"
ACOUSTIC_TX = "acoustic/tx"
ACOUSTIC_RX = "acoustic/rx"
COOPERATION_METHOD = "cooperation/method"
COOPERATION_LAUNCH = "cooperation/launch"

ODOM = "odom"
ODOM_GLOBAL = "odom/global"
AUTOPILOT_ODOM = "odom/autopilot"
GROUND_TRUTH = "ground_truth"

MISSION_PATH = "mission/path"
PATH = "path"
FOLLOW_PATH = "follow_path"
TRACKER_STATUS = "tracker/status"
DEPTH_SETPOINT = "depth_setpoint"
CMD_VEL = "cmd_vel"
WRENCH = "wrench"
RUN_EXPERIMENT = "run_experiment"
ALLOCATION_STATUS = "allocation/status"
SET_THRUSTER_ENABLED = "allocation/set_thruster_enabled"
ROBOT_DESCRIPTION = "robot_description"
BATTERY = "battery"
LEAK = "leak"
HEALTH = "health"
PERMIT = "supervisor/permit"
SUPERVISOR_STATUS = "supervisor/status"
ACOUSTIC_ORDERS = "supervisor/acoustic_orders"
MISSION_STATUS = "mission/status"
LOAD_MISSION = "mission/load"
GUIDANCE = "mission/guidance"
ALTITUDE = "dvl/altitude"
CONTACTS = "contacts"

ORDERS = "/fleet/orders"
HEARTBEAT = "/fleet/heartbeat"
PLANS = "/fleet/plans"
ACOUSTIC_STATUS = "/fleet/acoustic_status"
DIAGNOSTICS = "/diagnostics"
CLOCK = "/clock"


def thrust(thruster: str) -> str:
    return f"thrusters/{thruster}/thrust"


def thruster_command(thruster: str) -> str:
    return f"thrusters/{thruster}/command"


def angle(actuator: str) -> str:
    return f"actuators/{actuator}/angle"


def order_service(order: str) -> str:
    return f"supervisor/{order}"


def to_send(method: str) -> str:
    return f"cooperation/to_send/{method}"


def heard(method: str) -> str:
    return f"cooperation/heard/{method}"
