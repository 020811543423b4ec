"""Runs lensbeam.mini_circuits on the real PyUSB, with made-up boxes in place of libusb.

BOXES is "MODEL:SERIAL,...". Each move is printed. The packets are those of the public drivers that docs/python.md
credits. A box starts on port 1, under the kernel's HID driver, with an old reply still unread.
"""

import array
import errno
import os
import re
import runpy
import sys
from collections import defaultdict
from types import SimpleNamespace

import usb.backend
import usb.backend.libusb1
import usb.core


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class Box:
    def __init__(self, name):
        self.model, self.serial = name.split(":")
        self.ports = defaultdict(lambda: 1)
        self.replies = [b"*1"]
        self.has_kernel_driver = True
        self.packets_left = int(os.environ.get("UNPLUG_AFTER", "-1"))

    def move(self, letter, port):
        self.ports[letter] = port
        print(f"{self.serial}{letter} on {port}", file=sys.stderr)

    def answer(self, code, text):
        if code in (40, 41):
            return (self.model if code == 40 else self.serial).encode()
        if self.model == "USB-SP4T-63":
            if 1 <= code <= 4:
                self.move("", code)
            return bytes([self.ports[""]]) if code == 15 else b""
        count, throws = re.search(r"(\d)SP(\d+)T", self.model).groups()
        letter = "()" if count == "1" else ":([A-D])"
        command = re.fullmatch(rf":SP{throws}T{letter}:STATE(?:\?|:(\d+))", text)
        if code != 42 or not command:
            return b"0"
        if command[2] is None:
            return str(self.ports[command[1]]).encode()
        if not 1 <= int(command[2]) <= int(throws):
            return b"0"
        self.move(command[1], int(command[2]))
        return b"1"


class Backend(usb.backend.IBackend):
    def enumerate_devices(self):
        return [Box(name) for name in os.environ["BOXES"].split(",") if name]

    def get_device_descriptor(self, box):
        return Descriptor(idVendor=0x20CE, idProduct=0x22, bNumConfigurations=1)

    def get_configuration_descriptor(self, box, config):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, box, interface, alternate, config):
        if alternate:
            raise IndexError
        return Descriptor(bNumEndpoints=2)

    def get_endpoint_descriptor(self, box, index, interface, alternate, config):
        return Descriptor(bEndpointAddress=[0x81, 0x01][index], bmAttributes=3)

    def open_device(self, box):
        return box

    def close_device(self, box):
        pass

    def get_configuration(self, box):
        return 1

    def is_kernel_driver_active(self, box, interface):
        return box.has_kernel_driver

    def detach_kernel_driver(self, box, interface):
        box.has_kernel_driver = False

    def claim_interface(self, box, interface):
        if box.has_kernel_driver or box.serial == "busy":
            raise usb.core.USBError("Resource busy", errno=errno.EBUSY)

    def release_interface(self, box, interface):
        pass

    def intr_write(self, box, endpoint, interface, packet, timeout):
        if box.packets_left == 0:
            raise usb.core.USBError("No such device", errno=errno.ENODEV)
        box.packets_left -= 1
        assert (endpoint, len(packet)) == (0x01, 64)
        box.replies.append(bytes([packet[0]]) + box.answer(packet[0], bytes(packet[1:]).rstrip(b"\0").decode()))
        return len(packet)

    def intr_read(self, box, endpoint, interface, buffer, timeout):
        if not box.replies:
            raise usb.core.USBTimeoutError("Operation timed out", errno=errno.ETIMEDOUT)
        # What follows the closing zero is undefined.
        buffer[:] = array.array("B", (box.replies.pop(0) + b"\0").ljust(64, b"7"))
        return 64


usb.backend.libusb1.get_backend = Backend
runpy.run_module("lensbeam.mini_circuits", run_name="__main__")
