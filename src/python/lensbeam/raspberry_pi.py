"""Drives RF switches from a Raspberry Pi's pins, through gpiozero. It has been tested only on mock pins.

The pins float before and after a run, so fit resistors that pull them to off. If this program is killed they stay
driven, unless config.txt has dtparam=strict_gpiod. A read returns the pins' levels, not the contacts' state.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import gpiozero  # type: ignore[import-not-found, import-untyped, unused-ignore]

from .programs import run_driver

KERNEL_MODULES = Path("/sys/module")


def backend_name() -> str:
    return type(gpiozero.Device.pin_factory).__module__.rpartition(".")[2]


def claim_output(number: int, is_high: bool) -> gpiozero.Pin:
    """Makes a pin an output that starts at that level."""
    factory = gpiozero.Device.pin_factory
    pin = factory.pin(number)
    if backend_name() == "lgpio":
        # gpiozero would claim it low first, which is on for an active-low relay.
        sys.modules["lgpio"].gpio_claim_output(factory._handle, number, int(is_high))
    else:
        pin.output_with_state(is_high)
    return pin


class Chain:
    """One switch. `codes[port]` gives the levels of `pins`, lowest bit first. `codes[0]` is None if no code is off."""

    def __init__(self, pins: list[int], codes: list[int | None], off_pin: int | None, active_low: bool) -> None:
        self.pins, self.codes, self.off_pin, self.active_low = pins, codes, off_pin, active_low
        # Pins are claimed at the first set, because claiming a pin drives it and `lensbeam doctor` must move nothing.
        self.outputs: dict[int, gpiozero.Pin] = {}
        self.selected: int | None = None

    def check(self, port: int) -> None:
        if port >= len(self.codes):
            raise ValueError(f"Pins {self.pins} cannot select port {port}.")
        if self.codes[port] is None and self.off_pin is None:
            raise ValueError("These pins cannot open the switch. Give --off-code or --off-pin, or a parkPort.")

    def drive(self, pin: int, is_active: bool) -> None:
        if pin not in self.outputs:
            self.outputs[pin] = claim_output(pin, is_active != self.active_low)
        self.outputs[pin].state = is_active != self.active_low

    def is_active(self, pin: int) -> bool:
        return bool(self.outputs[pin].state) != self.active_low

    def select(self, port: int) -> None:
        self.selected = None
        if self.off_pin is not None:
            self.drive(self.off_pin, True)
        for bit, pin in enumerate(self.pins):
            self.drive(pin, bool((self.codes[port] or 0) >> bit & 1))
        if self.off_pin is not None and port != 0:
            self.drive(self.off_pin, False)
        self.selected = port

    def is_on(self, port: int) -> bool:
        # A shorted pin reads low while it is still being driven.
        return self.selected == port == self.read()

    def read(self) -> int | None:
        if any(pin not in self.outputs for pin in self.pins):
            return None
        if self.off_pin is not None and self.is_active(self.off_pin):
            return 0
        code = sum(int(self.is_active(pin)) << bit for bit, pin in enumerate(self.pins))
        return self.codes.index(code) if code in self.codes else None


def pin_list(text: str) -> list[int]:
    return [int(pin) for pin in text.split(",")]


def _parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python3 -m lensbeam.raspberry_pi", description=__doc__)
    add = parser.add_argument
    add("--pins", type=pin_list, action="append", required=True, help="BCM numbers with commas; once for each chain")
    add("--binary", action="store_true", help="the pins are a code, lowest bit first, and not one for each port")
    add("--off-code", type=int, help="with --binary: the code that opens the switch; ports take the others in order")
    add("--off-pin", type=int, action="append", help="a pin that opens the switch while active; once for each chain")
    add("--pass-through", action="store_true", help="with --binary and no --off-pin: let a move touch other ports")
    add("--active-low", action="store_true", help="inverts every pin")
    add("--break-ms", type=float, default=20, help="without --binary: the time that a relay takes to open (20)")
    options = parser.parse_args()
    used = [pin for pins in [*options.pins, options.off_pin or []] for pin in pins]
    if len(set(used)) < len(used):
        parser.error("a pin is named twice")
    if options.off_pin and len(options.off_pin) != len(options.pins):
        parser.error("give --off-pin once for each chain")
    if options.binary and max(map(len, options.pins)) > 1 and not (options.off_pin or options.pass_through):
        parser.error(
            "binary pins change one by one, so a move would touch other horns, even one out of service. "
            "Give --off-pin, or --pass-through if no power reaches the switch that could do harm"
        )
    code_count = 2 ** min(len(pins) for pins in options.pins) if options.binary else 0
    if options.off_code is not None and not 0 <= options.off_code < code_count:
        parser.error("--off-code needs --binary, and must fit the pins")
    return options


def _warn_of_persistent_outputs() -> None:
    parameters = KERNEL_MODULES.glob("pinctrl_*/parameters/persist_gpio_outputs")
    if any(path.read_text().strip() == "Y" for path in parameters):
        print(
            "Warning: this kernel keeps the pins driven if this program is killed, so a horn would stay connected. "
            "Add dtparam=strict_gpiod to /boot/firmware/config.txt, and reboot.",
            file=sys.stderr,
        )


def main() -> None:
    options = _parse_options()
    chains = []
    for index, pins in enumerate(options.pins):
        one_hot: list[int | None] = [0, *(1 << bit for bit in range(len(pins)))]
        binary = (code for code in range(2 ** len(pins)) if code != options.off_code)
        codes = [options.off_code, *binary] if options.binary else one_hot
        chains.append(Chain(pins, codes, options.off_pin and options.off_pin[index], options.active_low))
    if not os.access(".", os.W_OK) and "LG_WD" not in os.environ:
        # lgpio creates a FIFO in LG_WD, which defaults to the working directory.
        scratch = tempfile.TemporaryDirectory(prefix="lensbeam-")
        os.environ["LG_WD"] = scratch.name
    # This fails early if the machine is not a Pi, and touches no pin.
    gpiozero.Device()
    if backend_name() in ("native", "pigpio") and (options.active_low or options.off_pin or options.off_code):
        sys.exit(f"gpiozero's {backend_name()} backend starts a pin low, which would connect a horn. Install lgpio.")
    _warn_of_persistent_outputs()

    def set_ports(ports: list[int]) -> None:
        moves = [(chain, port) for chain, port in zip(chains, ports) if not chain.is_on(port)]
        for chain, port in moves:
            chain.check(port)
        if not options.binary:
            closed = [chain for chain, _ in moves if not chain.is_on(0)]
            for chain in closed:
                chain.select(0)
            if closed and any(port for _, port in moves):
                time.sleep(options.break_ms / 1000)
        for chain, port in moves:
            chain.select(port)

    run_driver(set_ports, lambda: [chain.read() for chain in chains])


if __name__ == "__main__":
    main()
