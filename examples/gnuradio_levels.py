"""A GNU Radio flowgraph that measures the power of its samples, and reports it as a signal level with no horn.

    source -> |x|² -> mean over 2 ms -> dB -> lensbeam

lensbeam does the rest: it finds the best horn, and follows the user. Start `lensbeam serve` first. This needs
GNU Radio 3.10 and the `lensbeam` Python package. The source here is a steady tone, equal on every horn.
"""

from __future__ import annotations

import math
import sys
import time

import numpy as np
import pmt
from gnuradio import analog, blocks, gr
from lensbeam import Client, LensbeamError

SAMPLE_RATE_HZ = 1_000_000
SAMPLES_PER_LEVEL = 2000
REPORT_EVERY_S = 0.02
# Only changes of level matter, so this need not be exact.
FULL_SCALE_DBM = -40


class Reporter(gr.sync_block):
    """Sends the newest level every 20 ms, and drops the others, so that no backlog can grow."""

    def __init__(self, client: Client, user: str) -> None:
        super().__init__("lensbeam", in_sig=[np.float32], out_sig=None)
        self.client = client
        self.user = user
        self.due_s = 0.0
        self.start_s: float | None = None

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        levels_dbm = input_items[0]
        level_s = SAMPLES_PER_LEVEL / SAMPLE_RATE_HZ
        # The switch may move while samples wait in buffers. Their timestamp tells lensbeam which horn they came from.
        for tag in self.get_tags_in_window(0, 0, len(levels_dbm), pmt.intern("rx_time")):
            self.start_s = sum(pmt.to_python(tag.value)) - tag.offset * level_s
        if time.monotonic() >= self.due_s:
            self.due_s = time.monotonic() + REPORT_EVERY_S
            newest = self.nitems_read(0) + len(levels_dbm) - 1
            stamp = {} if self.start_s is None else {"timeMs": 1000 * (self.start_s + newest * level_s)}
            try:
                self.client.report(self.user, rsrpDbm=max(-200.0, float(levels_dbm[-1])), ttlMs=5000, **stamp)
            except LensbeamError as error:
                print(error, file=sys.stderr)
                self.due_s += 1
        return len(levels_dbm)


def flowgraph(*source: gr.basic_block, user: str = "ue1") -> gr.top_block:
    """`source` is a series of blocks whose last one outputs the complex samples from the switch's chain."""
    graph = gr.top_block()
    # The graph holds no reference to a Python block, which would otherwise be garbage-collected.
    graph.reporter = Reporter(Client(), user)
    graph.connect(
        *source,
        blocks.complex_to_mag_squared(),
        blocks.integrate_ff(SAMPLES_PER_LEVEL),
        blocks.nlog10_ff(10, 1, FULL_SCALE_DBM - 10 * math.log10(SAMPLES_PER_LEVEL)),
        graph.reporter,
    )
    return graph


if __name__ == "__main__":
    tone = analog.sig_source_c(SAMPLE_RATE_HZ, analog.GR_COS_WAVE, 100_000, 0.1)
    # A USRP goes here, in place of the tone and the throttle, with a fixed gain and the computer's time:
    #     usrp = uhd.usrp_source("", uhd.stream_args("fc32"))    # from gnuradio import uhd
    #     usrp.set_samp_rate(SAMPLE_RATE_HZ); usrp.set_center_freq(3.5e9); usrp.set_gain(30)
    #     usrp.set_time_now(uhd.time_spec(time.time()))
    flowgraph(tone, blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE_HZ)).run()
