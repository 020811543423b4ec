"""Converts a ray tracer's paths into an RSRP log, which `lensbeam replay` can score and learn from.

    lensbeam beams --config site.yaml --json > beams.json
    python3 rays.py beams.json rays.csv > log.csv
    lensbeam replay log.csv --config site.yaml

rays.csv has a row for each path, traced between isotropic antennas. Rows for the same position must be consecutive:

    timeMs,eastM,northM,azimuthDeg,elevationDeg,pathGainDb

The angles are those at which the path leaves the mast. From Sionna RT, with x east and y north, they are
90° - phi_t and 90° - theta_t, and the gain is 20 log10 |a|.
"""

from __future__ import annotations

import csv
import itertools
import json
import math
import sys

POWER_DBM = 0
SIDE_LOBE_DB = -25
POSITION_COLUMNS = ["timeMs", "eastM", "northM"]


def gain_dbi(beam: dict[str, float], azimuth_deg: float, elevation_deg: float) -> float:
    """Models a circular Gaussian beam with a flat side-lobe level. Use your measured pattern here if you have one."""
    ray, axis = math.radians(elevation_deg), math.radians(beam["elevationDeg"])
    azimuth_offset = math.radians(azimuth_deg - beam["azimuthDeg"])
    cosine = math.sin(ray) * math.sin(axis) + math.cos(ray) * math.cos(axis) * math.cos(azimuth_offset)
    off_deg = math.degrees(math.acos(max(-1, min(1, cosine))))
    return beam["gainDbi"] - beam["lossDb"] + max(SIDE_LOBE_DB, -12 * (off_deg / beam["beamwidthDeg"]) ** 2)


def rsrp_dbm(beam: dict[str, float], rays: list[dict[str, str]]) -> float:
    """Adds the paths in power and ignores their phases, because the signal is wideband."""
    gains_db = (float(r["pathGainDb"]) + gain_dbi(beam, float(r["azimuthDeg"]), float(r["elevationDeg"])) for r in rays)
    return round(POWER_DBM + 10 * math.log10(sum(10 ** (gain_db / 10) for gain_db in gains_db)), 2)


with open(sys.argv[1], "rb") as beams_file, open(sys.argv[2], encoding="utf-8-sig", newline="") as rays_file:
    beams = json.load(beams_file)
    log = csv.writer(sys.stdout, lineterminator="\n")
    log.writerow(POSITION_COLUMNS + [beam["horn"] for beam in beams])
    paths = csv.DictReader(rays_file)
    for position, rows in itertools.groupby(paths, lambda row: [row[name] for name in POSITION_COLUMNS]):
        rays = list(rows)
        log.writerow([*position, *(rsrp_dbm(beam, rays) for beam in beams)])
