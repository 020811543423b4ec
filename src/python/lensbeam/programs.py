"""Turns plain functions into a program that lensbeam can run as a driver or as a policy."""

from __future__ import annotations

import inspect
import io
import json
import os
import select
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import lru_cache

from ._json import Json, encode

# After lensbeam has died, these are the timeouts for a signal to interrupt a blocked call, and for turning off.
INTERRUPT_S, TURN_OFF_S = 0.5, 5.0

# These descriptors hold the claim on the switch. A daemon that inherited them would keep the claim for ever.
for _descriptor in range(3, 3 + int(os.environ.pop("LENSBEAM_CLAIM_FDS", "0"))):
    with suppress(OSError):
        os.set_inheritable(_descriptor, False)


def run_driver(
    set_ports: Callable[[list[int]], object],
    read_ports: Callable[[], Iterable[int | None]],
    *,
    sensed: bool = False,
) -> None:
    """Drives a switch until lensbeam stops or dies, and then turns the chains off if it ever set them.

    `set_ports` gets a port for each chain, with 0 for off. `read_ports` must ask the hardware. It returns a port
    for each chain, or None where it can't tell. Pass `sensed` if it reads the contacts themselves.
    """
    off_ports: list[int] | None = None

    def on_set(request: Json) -> Json:
        nonlocal off_ports
        # This is recorded first, because a call that fails may still have moved a chain.
        off_ports = request.get("offPorts") or [0] * len(request["ports"])
        set_ports(request["ports"])
        return {}

    def on_read(_request: Json) -> Json:
        ports = read_ports()
        if not isinstance(ports, Iterable):
            raise TypeError(f"read must return a list with a port for each chain, but returned {ports!r}")
        return {"ports": list(ports), "sensed": sensed}

    def turn_off() -> None:
        if off_ports is not None:
            _turn_off(set_ports, off_ports)

    def exit_once(number: int, _frame: object) -> None:
        _ignore_stop_signals()
        sys.exit(128 + number)

    has_left_loop, is_done = threading.Event(), threading.Event()
    _on_stop_signals(exit_once)
    if hasattr(select, "poll"):
        args = (os.dup(1), turn_off, has_left_loop, is_done)
        threading.Thread(target=_watch_for_hang_up, args=args, daemon=True).start()
    # The blocks are nested so that a signal that arrives just as the input closes cannot skip turn_off().
    try:
        try:
            _serve({"set": on_set, "read": on_read})
        finally:
            _ignore_stop_signals()
    finally:
        has_left_loop.set()
        try:
            turn_off()
        finally:
            is_done.set()


def run_policy(choose: Callable[..., str | None]) -> None:
    """Runs a policy for `simulate` or `replay`. `choose` gets a report and the site's beams, and returns a horn id.

    If `choose` has a parameter named `now_ms`, it also gets the present time, on the clock of the report's "timeMs".
    If it has one named `heard_horn`, it gets the horn that a bare level was measured on, or None.
    """
    beams: list[Json] = []
    # A function written in C may have no signature.
    names: list[str] = []
    with suppress(ValueError):
        names = list(inspect.signature(choose).parameters)

    def on_start(request: Json) -> Json:
        beams[:] = request["beams"]
        return {}

    def on_choose(request: Json) -> Json:
        facts = {"now_ms": request.get("nowMs"), "heard_horn": request.get("heardHorn")}
        return {"horn": choose(request["report"], beams, **{name: facts[name] for name in facts if name in names})}

    _serve({"start": on_start, "choose": on_choose})


def _on_stop_signals(handler: Callable[[int, object], None]) -> None:
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGINT", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), handler)


def _ignore_stop_signals() -> None:
    _on_stop_signals(lambda _number, _frame: None)


def _watch_for_hang_up(
    replies: int, turn_off: Callable[[], None], has_left_loop: threading.Event, is_done: threading.Event
) -> None:
    """Ends a driver that is blocked in a call when lensbeam dies. That call could otherwise connect a horn later."""
    poller = select.poll()
    # With an empty event mask, only a hang-up ends the wait.
    poller.register(replies, 0)
    poller.poll()
    if not has_left_loop.is_set() and signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
    if not has_left_loop.wait(INTERRUPT_S):
        # The call is blocked in C, where no signal handler runs. turn_off() may block too, so it gets its own thread.
        turning_off = threading.Thread(target=turn_off, daemon=True)
        turning_off.start()
        turning_off.join(TURN_OFF_S)
    # If the call has returned meanwhile, it may have connected a horn, so wait for its thread to turn off again.
    if not (has_left_loop.is_set() and is_done.wait(TURN_OFF_S)):
        os._exit(1)


def _turn_off(set_ports: Callable[[list[int]], object], off_ports: list[int]) -> None:
    # Output is buffered here. With lensbeam dead, a print in set_ports would raise before the switch had moved.
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            set_ports(off_ports)
    finally:
        with suppress(OSError):
            sys.stderr.write(printed.getvalue())


def _serve(handlers: Mapping[str, Callable[[Json], Json]]) -> None:
    # Standard output is reserved for replies. Anything else that is printed, even from C, goes to standard error.
    with suppress(BrokenPipeError), os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        for line in sys.stdin.buffer:
            if line.strip():
                reply = _answer(handlers, json.loads(line))
                sys.stdout.flush()
                replies.write(reply + b"\n")
                replies.flush()


@lru_cache(maxsize=1)
def _log_once(text: str) -> None:
    # The cache drops repeats, because lensbeam retries a failing request several times a second.
    sys.stderr.write(text)


def _answer(handlers: Mapping[str, Callable[[Json], Json]], request: Json) -> bytes:
    reply = {"id": request.get("id")}
    if request.get("do") not in handlers:
        return encode({**reply, "error": f"This program can only {' and '.join(handlers)}."})
    try:
        return encode({**reply, **handlers[request["do"]](request)})
    except Exception as error:  # noqa: BLE001 - lensbeam is told of any failure, and decides what follows.
        _log_once(traceback.format_exc())
        return encode({**reply, "error": f"{type(error).__name__}: {error}"})
