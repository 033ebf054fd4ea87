"""Named quality-of-service profiles."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Subscriptions to sensors, of which every sample counts. Best effort connects to any publisher.
SENSOR = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# Subscriptions to states and commands, of which only the newest counts.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

# Publishers, since reliable connects to any subscriber; and subscriptions to rare events.
RELIABLE = QoSProfile(depth=10)

# Acoustic packets to send: a split broadcast is handed over all at once.
BURST = QoSProfile(depth=100)

# Set-points and descriptions that a late joiner must still get.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
