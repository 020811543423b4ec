"""A policy that chooses horns. The same function can be scored in simulation and can steer a real controller.

    lensbeam simulate street --policy "python3 policy.py"       # scores choose()
    lensbeam simulate one-chain --policy "python3 policy.py"    # scores it on bare levels
    python3 policy.py steer                                     # choose() steers a running `lensbeam serve`

The last command needs the `lensbeam` Python package to be installed. The others provide it.
"""

from __future__ import annotations

import math
import sys
import time

from lensbeam import Client, Json, run_policy

SMOOTHING = 0.6
STALE_MS = 1000
azimuths_deg: dict[str, float] = {}
# For each user and horn, the last bare level in dBm and the time at which it came.
heard: dict[str, dict[str, tuple[float, float]]] = {}


def turn_deg(from_deg: float, to_deg: float) -> float:
    return (to_deg - from_deg + 180) % 360 - 180


def probe(report: Json, horns: list[str], now_ms: float, heard_horn: str | None) -> str:
    """Tries every horn once. Then it stays on the strongest, and tries its neighbours when their levels are stale."""
    levels = heard.setdefault(report["user"], {})
    if heard_horn is not None:
        levels[heard_horn] = (report["rsrpDbm"], now_ms)
    for horn in horns:
        if horn not in levels:
            return horn
    best = horns.index(max(levels, key=lambda horn: levels[horn]))
    stale = [horn for horn in horns[max(0, best - 1) : best + 2] if now_ms - levels[horn][1] > STALE_MS]
    return stale[0] if stale else horns[best]


def choose(report: Json, beams: list[Json], now_ms: float, heard_horn: str | None) -> str:
    """The strongest horn if there are levels, or else the nearest to the user's smoothed azimuth."""
    levels_dbm = report.get("rsrpDbm")
    if isinstance(levels_dbm, dict):
        return str(max(levels_dbm, key=lambda horn: levels_dbm[horn]))
    if levels_dbm is not None:
        return probe(report, [beam["horn"] for beam in beams], now_ms, heard_horn)
    if "eastM" in report:
        measured_deg = math.degrees(math.atan2(report["eastM"], report["northM"]))
    elif "azimuthDeg" in report:
        measured_deg = report["azimuthDeg"]
    else:
        raise ValueError("This example needs eastM and northM, azimuthDeg, or rsrpDbm.")
    last_deg = azimuths_deg.get(report["user"], measured_deg)
    azimuth_deg = azimuths_deg[report["user"]] = last_deg + SMOOTHING * turn_deg(last_deg, measured_deg)
    return str(min(beams, key=lambda beam: abs(turn_deg(beam["azimuthDeg"], azimuth_deg)))["horn"])


def steer() -> None:
    client = Client()
    beams = client.beams()
    served_horn = None
    # Your own fixes or levels go here. A bare level that is measured after the last answer was heard on its horn.
    for east_m in range(-60, 61, 10):
        horn = choose({"user": "walker", "eastM": east_m, "northM": 70}, beams, 1000 * time.time(), served_horn)
        answer = client.report("walker", horn=horn, ttlMs=5000)
        # Only "served" means that the switch confirmed the beam.
        served_horn = answer["horn"] if answer["state"] == "served" else None
        print(f"{east_m:4} m east: {horn} {answer['state']}")


if __name__ == "__main__":
    if sys.argv[1:] == ["steer"]:
        steer()
    else:
        run_policy(choose)
