"""From a reference to a command: by the MPC, or by line-of-sight guidance when that has no answer."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from usv_control.boat_model import BoatModel, Motion
from usv_control.line_of_sight import line_of_sight
from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.mpc_problem import pose_problem
from usv_control.params import TrackerParams
from usv_control.reference import Reference


class Steering:
    """With a `stopwatch` it runs in real time: a late solve is set aside, and no build holds up a step."""

    def __init__(self, steps: int, stopwatch: Callable[[], float] | None) -> None:
        self.solver = MpcPathTracker(steps)
        self.solve_time, self.fallback, self.fallbacks = 0.0, False, 0
        self._stopwatch, self._steps = stopwatch, steps
        self._next_solver: Future[MpcPathTracker] | None = None

    def set_steps(self, steps: int) -> None:
        """A new solver takes up to a second to build. In real time, the old one steers until then."""
        if steps == self._steps:
            return
        self._steps = steps
        if self._stopwatch is None:
            self.solver = MpcPathTracker(steps)
        else:
            builder = ThreadPoolExecutor(1)  # CasADi releases the interpreter's lock
            self._next_solver = builder.submit(MpcPathTracker, steps)
            builder.shutdown(wait=False)

    def begin_step(self) -> None:
        self.solve_time, self.fallback = 0.0, False
        if self._next_solver is not None and self._next_solver.done():
            self.solver, self._next_solver = self._next_solver.result(), None

    def steer(
        self,
        motion: Motion,
        model: BoatModel,
        reference: Reference,
        last: tuple[float, float],
        elapsed: float,
        params: TrackerParams,
    ) -> tuple[float, float, str]:
        """Speed, yaw rate, and why they are not the MPC's. `last` was sent `elapsed` seconds ago."""
        problem = pose_problem(motion, model, reference, last, params)
        self.solver.shift(elapsed * self.solver.steps / params.mpc_horizon)

        started = self._stopwatch() if self._stopwatch else 0.0
        solution = self.solver.solve(problem)
        self.solve_time = self._stopwatch() - started if self._stopwatch else 0.0
        if solution is not None and self.solve_time <= params.solve_deadline:
            return *solution, ""

        self.fallback = True
        self.fallbacks += 1
        cause = "failed" if solution is None else f"was late: {1e3 * self.solve_time:.0f} ms"
        return *line_of_sight(motion, model, reference, params), f"line-of-sight guidance: the solve {cause}"
