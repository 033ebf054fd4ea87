"""What a pilot tells its operator."""

from seafleet_core import Health, Level
from usv_control.traffic.itinerary import Itinerary
from usv_control.traffic.peers import Peers
from usv_control.traffic.plan import Status
from usv_control.traffic.planner import Planner


def separation_health(
    peers: Peers, contacts: int, planner: Planner, itinerary: Itinerary | None, drive_failed: bool
) -> Health:
    lost, doing = ", ".join(peers.lost), activity(planner, itinerary)
    if drive_failed:
        warning = "the boat does not reach its commanded speed; its peers are told that it drifts"
    elif peers.cut_off:
        warning = f"stopped: no radio contact with {lost}"
    elif itinerary and itinerary.stalled_for > itinerary.passage.params.progress_timeout:
        warning = f"held up: {doing}"
    else:
        warning = f"no radio contact with {lost}" if lost else ""
    warning = "; ".join(filter(None, [warning, peers.complaint]))
    values = {
        "peers": len(peers.plans),
        "contacts": contacts,
        "searches": planner.searches,
        "unreadable_plans": peers.unreadable,
        "untimely_plans": peers.untimely,
    }
    return Health("separation", Level.WARN if warning else Level.OK, warning or doing, values)


def activity(planner: Planner, itinerary: Itinerary | None) -> str:
    if itinerary and itinerary.status is Status.WAITING:
        return "waiting for its turn at a narrow passage"
    if planner.avoiding:
        return f"keeping clear of {', '.join(planner.avoiding)}"
    if itinerary and itinerary.keeper:
        waiting = ", ".join(itinerary.keeper.waiting_for)
        return f"the formation waits for {waiting}" if waiting else "in formation"
    return "no vessel is in the way"
