import json
from typing import Any

Json = dict[str, Any]
"""An object with the API's own field names. Later versions of lensbeam may add fields."""


def _to_builtin(value: object) -> object:
    # This converts NumPy's numbers and arrays without importing NumPy.
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{value!r} cannot be sent as JSON")


def encode(value: object) -> bytes:
    return json.dumps(value, default=_to_builtin, allow_nan=False).encode()
