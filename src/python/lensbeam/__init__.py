"""A client for the lensbeam beam controller, and helpers that turn your functions into a driver or a policy."""

from ._json import Json
from .client import Client, LensbeamError
from .programs import run_driver, run_policy

__all__ = ["Client", "Json", "LensbeamError", "run_driver", "run_policy"]
