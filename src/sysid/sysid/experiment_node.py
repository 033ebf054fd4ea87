"""Sails manoeuvres for identification. It runs in place of motion_control, before the allocator."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from seafleet_msgs.action import RunExperiment
from seafleet_msgs.msg import Permit

from seafleet_core import Health, InputError, topics
from seafleet_core.messages import read_odometry, write_wrench
from seafleet_core.permit import read_permit
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_core.ros.actions import TickedActionServer
from sysid.experiment import COMPLETED, Experiment
from sysid.experiment_params import ExperimentParams

CANCELLED = "cancelled"


class ExperimentNode(SeafleetNode[ExperimentParams]):
    """In: `odom`, the permit and the action `run_experiment`. Out: `wrench`, during an experiment."""

    def __init__(self, **options: Any) -> None:
        super().__init__("experiment_node", ExperimentParams, **options)
        self._experiment = Experiment(self.params, self.load_vehicle())
        self._goal: Any = None
        self._wrench = self.create_publisher(WrenchStamped, topics.WRENCH, qos.RELIABLE)
        self.create_subscription(Odometry, topics.ODOM, self._on_odometry, qos.LATEST)
        self.create_subscription(Permit, topics.PERMIT, self._on_permit, qos.LATEST)
        self.create_timer(1.0 / self.params.rate, self._tick)
        self._server = TickedActionServer(
            self,
            RunExperiment,
            topics.RUN_EXPERIMENT,
            self._on_goal,
            self._on_cancel,
            accepts=lambda: not self._experiment.running,
        )

    def apply_params(self, params: ExperimentParams) -> None:
        self._experiment.params = params

    def health(self) -> Iterable[Health]:
        return self._experiment.health()

    def stop(self) -> None:
        self._stop("the node was shut down")

    def destroy_node(self) -> None:
        self._server.destroy()
        super().destroy_node()

    def _on_odometry(self, message: Odometry) -> None:
        self._experiment.set_state(read_odometry(message))

    def _on_permit(self, message: Permit) -> None:
        self._experiment.set_permit(read_permit(message))

    def _on_cancel(self, goal: Any) -> None:
        if goal is self._goal:
            self._stop(CANCELLED)

    def _on_goal(self, goal: Any) -> None:
        try:
            if self.count_publishers(self._wrench.topic_name) > 1:
                raise InputError(
                    f"another node publishes {self._wrench.topic_name}; stop motion_control first"
                )
            self._experiment.start(self.now(), goal.request.manoeuvres)
        except InputError as error:
            self._conclude(goal, str(error), 0.0)
        else:
            self._goal = goal

    def _conclude(self, goal: Any, reason: str, elapsed: float) -> None:
        self.get_logger().info(f"Experiment: {reason}")
        result = RunExperiment.Result(completed=reason == COMPLETED, reason=reason, elapsed=elapsed)
        self._server.finish(goal, result, succeeded=result.completed)

    def _stop(self, reason: str) -> None:
        self._experiment.stop(reason)
        self._tick()

    def _tick(self) -> None:
        if self._goal is None:
            return
        experiment, now = self._experiment, self.now()
        self._wrench.publish(write_wrench(WrenchStamped(), now, experiment.step(now)))
        if experiment.running:
            self._goal.publish_feedback(
                RunExperiment.Feedback(
                    manoeuvre=experiment.manoeuvre, progress=experiment.progress, distance=experiment.distance
                )
            )
        else:
            goal, self._goal = self._goal, None
            self._conclude(goal, experiment.reason, experiment.elapsed)


def main() -> None:
    run_nodes(ExperimentNode)


if __name__ == "__main__":
    main()
