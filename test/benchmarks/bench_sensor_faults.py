"""Each sensor with each fault, on a boat and an AUV: the tables of docs/sensor_faults.md."""

from support.sensor_faults import AUV, KINDS, SENSORS, fault, onset, sail

_COLUMNS = ("silent", *KINDS)


def main(out):
    print("\nFaults that begin during the mission\n")
    table(onset)
    print("\nFaults that are there from the start\n")
    table(lambda vehicle, sensor: 0)


def table(when):
    print("| | " + " | ".join(_COLUMNS).replace("_", "-") + " |\n" + "|---" * (1 + len(_COLUMNS)) + "|")
    for vehicle, sensors in SENSORS.items():
        deepest = 0.0
        for sensor in sensors:
            at = when(vehicle, sensor)
            runs = [sail(vehicle, fault(sensor, kind, at)) for kind in _COLUMNS]
            deepest = max(deepest, *(run.deepest for run in runs))
            cells = " | ".join(cell(run, sensor, at) for run in runs)
            print(f"| {'AUV' if vehicle == AUV else 'boat'}, {sensor} | {cells} |", flush=True)
    print(f"\nThe deepest run reached {deepest:.1f} m.")


def cell(run, sensor, at):
    """What became of the mission, the seconds to the first ERROR, and the farthest from the path."""
    times = [run.errors[name][0] - at for name in (sensor, "navigation") if name in run.errors]
    outcome = "stops" if run.miss is None else "arrives" if run.miss < 5.0 else f"ends {run.miss:.0f} m off"
    outcome = "does not arrive" if outcome == "stops" and not times else outcome
    return f"{outcome}, {f'{min(times):.0f} s' if times else 'no error'}, {run.stray:.0f} m"
