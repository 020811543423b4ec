"""Drives Mini-Circuits' solid-state USB switches, through PyUSB. It has been tested only on a mock, not on hardware.

The models are USB-SP4T-63, and those named like USB-1SP8T-63H, USB-2SP4T-63H or U2C-1SP4T-63H. Each switch in a
box is a chain. None can open, so the site needs a parkPort.
"""

from __future__ import annotations

import argparse
import re
import sys
from contextlib import suppress

import usb.core  # type: ignore[import-not-found, import-untyped, unused-ignore]
import usb.util  # type: ignore[import-not-found, import-untyped, unused-ignore]

from .programs import run_driver

VENDOR_ID, PRODUCT_ID = 0x20CE, 0x0022
OUT_ENDPOINT, IN_ENDPOINT, PACKET_BYTES = 0x01, 0x81, 64
GET_STATE, GET_MODEL, GET_SERIAL, SEND_SCPI = 15, 40, 41, 42
TIMEOUT_MS, DRAIN_MS = 500, 20
# This model has no SCPI commands. To select a port, the packet's code is the port number.
NON_SCPI_MODEL = "USB-SP4T-63"


class Box:
    """One USB device, which holds one or more switches. Each packet begins with a code that the reply repeats."""

    def __init__(self, device: usb.core.Device) -> None:
        self.device = device
        with suppress(NotImplementedError):
            if device.is_kernel_driver_active(0):
                device.detach_kernel_driver(0)
        usb.util.claim_interface(device, 0)
        # An earlier run may have left its last reply unread.
        with suppress(usb.core.USBTimeoutError):
            device.read(IN_ENDPOINT, PACKET_BYTES, DRAIN_MS)
        self.model, self.serial = self.ask(GET_MODEL), self.ask(GET_SERIAL)

    def exchange(self, code: int, text: str = "") -> bytes:
        # Exit on a failure, because a late reply could be mistaken for the next one. lensbeam restarts the program.
        try:
            self.device.write(OUT_ENDPOINT, bytes([code, *text.encode()]).ljust(PACKET_BYTES, b"\0"), TIMEOUT_MS)
            reply = bytes(self.device.read(IN_ENDPOINT, PACKET_BYTES, TIMEOUT_MS))
        except usb.core.USBError as error:
            sys.exit(f"Lost the switch: {error}")
        if reply[:1] != bytes([code]):
            sys.exit(f"The switch answered code {code} with {reply[:8].hex(' ')}.")
        return reply[1:]

    def ask(self, code: int, text: str = "") -> str:
        return re.split("[\0\xff]", self.exchange(code, text).decode("latin-1"))[0].strip()


class Switch:
    def __init__(self, box: Box, port_count: int, letter: str) -> None:
        self.box, self.port_count = box, port_count
        self.command = f":SP{port_count}T{letter and ':'}{letter}:STATE"

    def set(self, port: int) -> None:
        if not 1 <= port <= self.port_count:
            raise ValueError(f"A {self.box.model} has ports 1 to {self.port_count}, and cannot open. Set parkPort.")
        if self.box.model == NON_SCPI_MODEL:
            self.box.exchange(port)
        elif self.box.ask(SEND_SCPI, f"{self.command}:{port}") == "0":
            raise RuntimeError(f"The switch refused {self.command}:{port}.")

    def read(self) -> int | None:
        if self.box.model == NON_SCPI_MODEL:
            port = self.box.exchange(GET_STATE)[0]
        else:
            port = int(self.box.ask(SEND_SCPI, f"{self.command}?"))
        # The switch cannot open, so 0 is a failure and must not be reported as off.
        return port if 1 <= port <= self.port_count else None


def _switches_in(box: Box) -> list[Switch]:
    # The mechanical models end in -A18 or the like, and take other commands.
    match = re.match(r"(?:USB|U2C)-([1-4]?)SP(\d+)T-(?!A\d)", box.model)
    if not match:
        sys.exit(f"The {box.model} is not a solid-state model that this driver knows.")
    count = int(match[1] or 1)
    return [Switch(box, int(match[2]), letter) for letter in ("ABCD"[:count] if count > 1 else [""])]


def _open_boxes(serials: list[str] | None) -> list[Box]:
    boxes, found = {}, []
    for device in usb.core.find(find_all=True, idVendor=VENDOR_ID, idProduct=PRODUCT_ID):
        try:
            box = Box(device)
        except usb.core.USBError as error:
            found.append(f"one that is in use or needs a udev rule ({error})")
            continue
        found.append(f"{box.model} {box.serial}")
        if serials is None or box.serial in serials:
            boxes[box.serial] = box
        else:
            usb.util.dispose_resources(device)
    if len(boxes) != len(serials or found) or (serials is None and len(boxes) != 1):
        wanted = ", ".join(serials) if serials else "one switch, or --serial"
        sys.exit(f"Wanted {wanted}. Found {'; '.join(found) or 'none'}.")
    return [boxes[serial] for serial in serials or boxes]


def main() -> None:
    parser = argparse.ArgumentParser("python3 -m lensbeam.mini_circuits", description=__doc__)
    parser.add_argument("--serial", action="append", help="a box's serial number; repeat it for more chains")
    switches = [switch for box in _open_boxes(parser.parse_args().serial) for switch in _switches_in(box)]

    def set_ports(ports: list[int]) -> None:
        for switch, port in zip(switches, ports):
            switch.set(port)

    run_driver(set_ports, lambda: [switch.read() for switch in switches])


if __name__ == "__main__":
    main()
