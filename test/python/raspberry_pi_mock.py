"""Runs lensbeam.raspberry_pi with no Pi, and prints each change in how a pin is driven.

It uses gpiozero's mock pins, or with GPIOZERO_PIN_FACTORY=lgpio the real backend over a stand-in for that library.
GROUNDED names a mock pin that is shorted to ground, BACKEND renames the mock, and KERNEL_MODULES replaces /sys/module.
"""

import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

from gpiozero import Device
from gpiozero.pins.local import LocalPiFactory
from gpiozero.pins.mock import MockFactory, MockPin
from lensbeam import raspberry_pi

PI_4_REVISION, IS_OUTPUT = 0xC03114, 2
driven = {}


def drive(name, level):
    if driven.get(name) != int(level):
        driven[name] = int(level)
        print(f"{name}={int(level)}", file=sys.stderr)


class WatchedPin(MockPin):
    def _set_state(self, value):
        super()._set_state(value and repr(self) != os.environ.get("GROUNDED"))
        drive(repr(self), value)


def stand_in_for_lgpio():
    lgpio = MagicMock()
    # The real one makes its FIFO there, and fails if it can't.
    lgpio.gpiochip_open = lambda _chip: os.mkfifo(Path(os.environ.get("LG_WD", ".")) / ".lgd-nfy0") or 0
    lgpio.gpio_claim_output = lgpio.gpio_write = lambda _handle, pin, level=0: drive(f"GPIO{pin}", level)
    lgpio.gpio_read = lambda _handle, pin: driven[f"GPIO{pin}"]
    lgpio.gpio_get_mode = lambda _handle, pin: IS_OUTPUT * (f"GPIO{pin}" in driven)
    return lgpio


if os.environ.get("GPIOZERO_PIN_FACTORY") == "lgpio":
    sys.modules["lgpio"] = stand_in_for_lgpio()
    LocalPiFactory._get_revision = lambda _self: PI_4_REVISION
else:
    MockFactory.__module__ = os.environ.get("BACKEND", MockFactory.__module__)
    Device.pin_factory = MockFactory(pin_class=WatchedPin)
raspberry_pi.KERNEL_MODULES = Path(os.environ.get("KERNEL_MODULES", "/nonexistent"))
raspberry_pi.main()
