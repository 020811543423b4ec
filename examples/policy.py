"""A policy that chooses horns. The same function can be scored in simulation and can steer a real controller.

    lensbeam simulate street --policy "python3 policy.py"    # scores choose()
    python3 policy.py steer                                  # choose() steers a running `lensbeam serve`

The second command needs the `lensbeam` Python package to be installed. The first provides it.
"""

from __future__ import annotations

import math
import sys

from lensbeam import Client, Json, run_policy

SMOOTHING = 0.6
azimuths_deg: dict[str, float] = {}


def turn_deg(from_deg: float, to_deg: float) -> float:
    return (to_deg - from_deg + 180) % 360 - 180


def choose(report: Json, beams: list[Json]) -> str:
    """The strongest horn if there are levels, or else the nearest to the user's smoothed azimuth."""
    levels_dbm = report.get("rsrpDbm")
    if isinstance(levels_dbm, dict):
        return str(max(levels_dbm, key=lambda horn: levels_dbm[horn]))
    if "eastM" in report:
        measured_deg = math.degrees(math.atan2(report["eastM"], report["northM"]))
    elif "azimuthDeg" in report:
        measured_deg = report["azimuthDeg"]
    else:
        raise ValueError("This example needs eastM and northM, azimuthDeg, or a level for each horn.")
    last_deg = azimuths_deg.get(report["user"], measured_deg)
    azimuth_deg = azimuths_deg[report["user"]] = last_deg + SMOOTHING * turn_deg(last_deg, measured_deg)
    return str(min(beams, key=lambda beam: abs(turn_deg(beam["azimuthDeg"], azimuth_deg)))["horn"])


def steer() -> None:
    client = Client()
    beams = client.beams()
    # Your own fixes go here.
    for east_m in range(-60, 61, 10):
        horn = choose({"user": "walker", "eastM": east_m, "northM": 70}, beams)
        answer = client.report("walker", horn=horn, ttlMs=5000)
        # Only "served" means that the switch confirmed the beam.
        print(f"{east_m:4} m east: {horn} {answer['state']}")


if __name__ == "__main__":
    if sys.argv[1:] == ["steer"]:
        steer()
    else:
        run_policy(choose)
