"""The time-out that Gazebo's thrusters and servos lack: they keep their last command for ever."""

from collections.abc import Iterable

from seafleet_core import Health, Level
from seafleet_sim.gazebo.params import GuardParams


class ThrustGuard:
    """Listens beside the thrusters, and says which of them have been left without a command.

    It is not in the commands' way, so it adds no delay, and its own end stops no vehicle.
    """

    def __init__(self, params: GuardParams) -> None:
        self.params = params
        self._quiet_since: dict[str, float] = {}
        self._pushing: set[str] = set()
        self._cut: set[str] = set()
        self._cuts = 0

    def heard(self, topic: str, thrust: float) -> None:
        self._quiet_since.pop(topic, None)
        if thrust == 0.0:
            self._pushing.discard(topic)
        else:
            self._pushing.add(topic)
            self._cut.discard(topic)

    def overdue(self, now: float) -> list[str]:
        """The topics to send a zero on. They are named again while the silence lasts, lest one be lost."""
        overdue = []
        for topic in self.params.guarded_topics:
            # Commands have no stamp, so silence counts from the first call after one; or after a reset.
            since = self._quiet_since[topic] = min(self._quiet_since.get(topic, now), now)
            if now - since >= self.params.silence_limit - 1e-6:
                self._quiet_since[topic] = now
                overdue.append(topic)
        cut = self._pushing.intersection(overdue)
        self._pushing -= cut
        self._cut |= cut
        self._cuts += len(cut)
        return overdue

    def health(self) -> Iterable[Health]:
        values = {"stopped": self._cuts}
        if self._cut:
            return [
                Health(
                    "thrust",
                    Level.WARN,
                    f"stopped for lack of commands: {', '.join(sorted(self._cut))}",
                    values,
                )
            ]
        return [Health("thrust", Level.OK, "watching", values)]
