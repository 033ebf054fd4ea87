"""A fleet sailed in this process, without ROS. The same seed gives the same run."""

from seafleet_bringup import Deployment, Fleet, vehicle_nodes
from seafleet_bringup.recorded_fleet import add_to_bag, fleet_files
from seafleet_bringup.wiring import simulator_node
from seafleet_logs import BagWriter
from seafleet_sim import World
from seafleet_sim.world import START_TIME
from seafleet_tools.fleet_run.deferred_log import DeferredLog
from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.record import VehicleRecord
from seafleet_tools.fleet_run.run_options import BAG, progress_of, say_warnings
from seafleet_tools.fleet_run.vehicle_stack import VehicleStack
from seafleet_tools.output import Output


def sail_in_process(fleet: Fleet, output: Output, interruption: Interruption) -> dict[str, VehicleRecord]:
    deployment = Deployment(simulated=True, use_sim_time=True, mission=True)
    nodes = {name: vehicle_nodes(fleet, name, deployment) for name in fleet.vehicles}
    all_nodes = [node for each in nodes.values() for node in each]
    say_warnings(all_nodes, output)
    simulator = simulator_node(fleet, all_nodes, deployment).params
    world = World(simulator.world, simulator.datum, simulator.load_vehicles())
    log = DeferredLog()
    stacks = {name: VehicleStack(name, each, world, log) for name, each in nodes.items()}
    progress = progress_of(fleet, output)
    with BagWriter(output.path(BAG)) as bag:
        add_to_bag(bag.path, fleet_files(fleet, all_nodes))
        while not interruption.happened:
            for name, topic, sample in world.advance(simulator.pacing.frame):
                stacks[name].sense(topic, sample)
            # A stage at a time, not a vehicle at a time: its code then stays in the processor's cache.
            for stage in (VehicleStack.drive, VehicleStack.steer, VehicleStack.transmit):
                for stack in stacks.values():
                    stage(stack, world.time)
            log.flush(bag, world.time)
            if progress.is_over(world.time - START_TIME, {name: s.share_done for name, s in stacks.items()}):
                break
    for stack in stacks.values():
        for health in stack.health():
            stack.record.add_health(health.name, health.level, health.message)
    return {name: stack.record for name, stack in stacks.items()}
