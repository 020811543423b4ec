import { crc16, wrapRtu } from '../../../firmware-protocol/frames.js';
import { ordered, right, wrong, wrongOnRtu } from './wrong-board.js';

export const WRONG_NUMBERS_AND_FRAMES = [
  wrong('a repeat ignored but counted', 'sequence/repeat', /counter rose by 1/, {
    isIgnored(sequence) {
      if (sequence === this.sequence) this.count();
      return sequence === this.sequence;
    },
  }),
  wrong('a repeat refused', 'sequence/repeat', /answered as usual, but got exception 04/, {
    isValid(values) {
      return values[0] !== this.sequence && right.isValid.call(this, values);
    },
  }),
  wrong('numbers that cannot wrap', 'sequence/range', /After number 65535.*1 follows 65,535/, {
    isIgnored(sequence) {
      return sequence <= this.sequence;
    },
  }),
  wrong('ordering that is not claimed', 'sequence/unordered', /does not claim bit 3/, {
    isIgnored(sequence) {
      return this.sequence !== 0 && ((this.sequence - sequence) & 0xffff) <= 255;
    },
  }),
  wrong(
    'ordering claimed and missing',
    'sequence/ordered',
    /behind 5000, must change nothing/,
    { isIgnored: () => false },
    ordered,
  ),
  wrong(
    'a window one short',
    'sequence/ordered',
    /Command 4745/,
    {
      isIgnored(sequence) {
        return this.sequence !== 0 && ((this.sequence - sequence) & 0xffff) < 255;
      },
    },
    ordered,
  ),
  wrong(
    'a window one too long',
    'sequence/ordered',
    /256 behind/,
    {
      isIgnored(sequence) {
        return this.sequence !== 0 && ((this.sequence - sequence) & 0xffff) <= 256;
      },
    },
    ordered,
  ),
  wrong(
    'a window of half the numbers',
    'sequence/ordered',
    /256 behind/,
    {
      isIgnored(sequence) {
        return this.sequence !== 0 && ((this.sequence - sequence) & 0xffff) < 0x8000;
      },
    },
    ordered,
  ),
  wrong(
    'a window that stops at the wrap',
    'sequence/ordered',
    /behind 5,/,
    {
      isIgnored(sequence) {
        return sequence <= this.sequence && this.sequence - sequence <= 255;
      },
    },
    ordered,
  ),

  wrong('a watchdog that trips without being armed', 'link/hold', /silence.*ports went/, {
    answer(pdu) {
      this.dog?.cancel();
      this.dog = this.clock.after(1000, () => this.moveTo([0, 0]));
      return right.answer.call(this, pdu);
    },
  }),
  wrong('a transaction id of one byte', 'identity/registers', /transaction id 0x00/, {
    onMbap(frame) {
      return right.onMbap.call(this, frame)?.fill(0, 0, 1);
    },
  }),
  wrong('a length that leaves out the unit', 'identity/registers', /bytes of data/, {
    onMbap(frame) {
      const reply = right.onMbap.call(this, frame)!;
      reply[5]!--;
      return reply;
    },
  }),
  wrong('half a request thrown away', 'strict/tcp-pieces', /cut after 4 bytes/, {
    takeMbap(bytes, send) {
      right.takeMbap.call(this, bytes, send);
      return Buffer.alloc(0);
    },
  }),
  wrong('one request taken from each piece', 'tcp/two-at-once', /Read 2 of 2/, {
    takeMbap(bytes, send) {
      return right.takeMbap.call(this, bytes.length > 6 ? bytes.subarray(0, 6 + bytes[5]!) : bytes, send);
    },
  }),
  wrong('routes dropped with the connection', 'tcp/reconnect', /Connecting again must change nothing/, {
    onDisconnect() {
      this.moveTo([0, 0]);
    },
  }),

  wrongOnRtu('a CRC sent high byte first', 'identity/registers', /low byte goes first/, {
    onRtu(frame) {
      const reply = right.onRtu.call(this, frame);
      reply?.subarray(-2).reverse();
      return reply;
    },
  }),
  wrongOnRtu('every reply sent twice', 'identity/registers', /no request asked for/, {
    onRtu(frame) {
      const reply = right.onRtu.call(this, frame);
      return reply && Buffer.concat([reply, reply]);
    },
  }),
  wrongOnRtu('deaf for 10 ms after each reply', 'identity/registers', /not another sent straight after/, {
    isIntact(frame) {
      const isDeaf = this.clock.monotonicMs() < this.deafToMs;
      this.deafToMs = this.clock.monotonicMs() + 10;
      return !isDeaf && crc16(frame) === 0;
    },
  }),
  wrongOnRtu('a CRC not checked', 'rtu/bad-crc', /bad CRC must get no reply/, {
    isIntact: (frame) => frame.length >= 8 || crc16(frame) === 0,
  }),
  wrongOnRtu('half of the CRC checked', 'rtu/bad-crc', /must get no reply/, {
    isIntact: (frame) => crc16(frame, 0, frame.length - 2) >> 8 === frame.at(-1),
  }),
  wrongOnRtu('a command applied before its CRC is checked', 'rtu/bad-crc', /must change nothing/, {
    isIntact(frame) {
      if (crc16(frame) !== 0 && frame[1] === 16) this.answer(frame.subarray(1, -2));
      return crc16(frame) === 0;
    },
  }),
  wrongOnRtu('permanently deaf after a bad CRC', 'rtu/bad-crc', /neither did the valid requests/, {
    isIntact(frame) {
      return !(this.isDeaf ||= crc16(frame) !== 0);
    },
  }),
  wrongOnRtu('any unit answered', 'rtu/other-unit', /answered a read for unit 2/, {
    isAddressed: () => true,
  }),
  wrongOnRtu("another unit's command applied in silence", 'rtu/other-unit', /unit 2 must change nothing/, {
    onRtu(frame) {
      if (frame[0]! > 1) this.answer(frame.subarray(1, -2));
      return right.onRtu.call(this, frame);
    },
  }),
  wrongOnRtu('a broadcast answered', 'rtu/broadcast', /broadcast command must get no reply/, {
    onRtu(frame) {
      return frame[0] === 0 ? wrapRtu(0, this.answer(frame.subarray(1, -2))!) : right.onRtu.call(this, frame);
    },
  }),
  wrongOnRtu('half a frame kept for ever', 'rtu/cut-frame', /Half a frame/, {
    isIntact(frame) {
      return !(this.isOutOfStep ||= frame.length === 5) && crc16(frame) === 0;
    },
  }),
];
