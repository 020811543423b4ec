"""Follows a user who walks past the mast. Needs only Python's standard library; start `lensbeam serve` first."""

import json
import os
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ.get("LENSBEAM_URL", "http://127.0.0.1:8028")
HEADERS = {"Content-Type": "application/json", "Authorization": "Bearer " + os.environ.get("LENSBEAM_TOKEN", "none")}


def report(**fields):
    """Returns the answer, or the error body if the report was refused."""
    request = Request(URL + "/api/v1/reports", json.dumps(fields).encode(), HEADERS)
    try:
        return json.load(urlopen(request, timeout=30))
    except HTTPError as refusal:
        return json.load(refusal)


for east_m in range(-60, 61, 20):
    answer = report(user="walker", eastM=east_m, northM=70, ttlMs=5000)
    # Only "served" means that the switch confirmed the beam.
    if answer.get("state") == "served":
        print(f"{east_m:4} m east: {answer['horn']} on chain {answer['chain']}, {answer['gainDbi']} dBi")
    else:
        print(f"{east_m:4} m east: not served: {answer.get('state') or answer['detail']}")
