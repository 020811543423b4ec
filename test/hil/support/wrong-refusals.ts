import { exceptionReply, registersOf, registersReply } from '../../../firmware-protocol/frames.js';
import { function23, ordered, plain, right, sensors, wrong } from './wrong-board.js';

export const WRONG_REFUSALS = [
  wrong(
    'half a refused command applied',
    'refusal/port-range',
    /which was refused, must change nothing, but the ports went/,
    {
      refuse([, ...ports]) {
        const bad = ports.findIndex((port) => port > 8);
        this.moveTo(this.targets.map((old, index) => (index < bad ? ports[index]! : old)));
        return 4;
      },
    },
  ),
  wrong('exception 02 for a bad port', 'refusal/port-range', /got exception 02.*must get exception 04/, {
    refuse: () => 2,
  }),
  wrong('a counter that counts refusals', 'refusal/port-range', /but the counter went/, {
    refuse() {
      this.count();
      return 4;
    },
  }),
  wrong('a sequence taken from a refused command', 'refusal/port-range', /but the sequence went/, {
    refuse([sequence]) {
      this.sequence = sequence!;
      return 4;
    },
  }),
  wrong('a refused command left in the block', 'refusal/port-range', /0x0100 now reads/, {
    refuse(values) {
      this.block = values;
      return 4;
    },
  }),
  wrong('a refused part of a command left in the block', 'address/partial-command', /0x0100 now reads/, {
    write(address, values) {
      const exception = right.write.call(this, address, values);
      if (exception === 2 && address === 0x100) this.block = this.block.with(0, values[0]!);
      return exception;
    },
  }),
  wrong(
    'an ignored command left in the block',
    'strict/ordered',
    /was ignored, but 0x0100 now reads/,
    {
      command(values) {
        if (this.isValid(values)) this.block = values;
        return right.command.call(this, values);
      },
    },
    ordered,
  ),
  wrong('an exception without its high bit', 'refusal/port-range', /must add 0x80/, {
    answer(pdu) {
      return Buffer.from([pdu[0]!, ...right.answer.call(this, pdu)!.subarray(1)]);
    },
  }),
  wrong('one port too many allowed', 'refusal/port-range', /port 9 of 8 on chain 1 was accepted/, {
    isInRange: (port) => port <= 9,
  }),
  wrong('only the first chain checked', 'refusal/port-range', /on chain 2 was accepted/, {
    isInRange: (port, index) => index > 0 || port <= 8,
  }),
  wrong('ports checked by their low byte', 'refusal/port-range', /port 260 of 8.*accepted/, {
    isInRange: (port) => (port & 0xff) <= 8,
  }),
  wrong('a bad command dropped with no exception', 'refusal/port-range', /was accepted/, { refuse: () => 0 }),
  wrong(
    'the refused flag on a board that is not plain memory',
    'refusal/port-range',
    /flags went from 0 to 2/,
    {
      command(values) {
        const exception = right.command.call(this, values);
        this.noteOutcome(exception);
        return exception;
      },
    },
  ),
  wrong('shared ports allowed', 'refusal/shared-port', /both chain 1 and chain 2 was accepted/, {
    isShared: () => false,
  }),
  wrong(
    'shared ports found only between neighbours',
    'refusal/shared-port',
    /both chain 1 and chain 3/,
    {
      isShared: (ports) => ports.some((port, index) => port !== 0 && port === ports[index + 1]),
    },
    { chains: 3, ports: 4 },
  ),
  wrong('sequence 0 allowed', 'refusal/sequence-zero', /sequence 0 was accepted/, {
    isValid([, ...ports]) {
      return right.isValid.call(this, [1, ...ports]);
    },
  }),
  wrong(
    'a move cut short by a refusal',
    'refusal/in-a-move',
    /refused during the move: chain 1/,
    {
      refuse() {
        for (const timer of this.opening.values()) timer.cancel();
        this.opening.clear();
        return 4;
      },
    },
    sensors,
  ),
  wrong('a refused number remembered', 'refusal/leaves-no-trace', /After a refused command/, {
    refuse([sequence]) {
      this.refusedSequence = sequence;
      return 4;
    },
    isIgnored(sequence) {
      return sequence === this.refusedSequence;
    },
  }),
  wrong(
    'plain memory that refuses without a flag',
    'refusal/port-range',
    /did not set flag bit 1/,
    { noteOutcome() {} },
    plain,
  ),
  wrong(
    'plain memory that never clears the flag',
    'refusal/flag',
    /though the last command was applied/,
    {
      noteOutcome(exception) {
        this.isRefused ||= exception !== 0;
      },
    },
    plain,
  ),
  wrong(
    'plain memory that shows a refused number',
    'refusal/port-range',
    /sequence went/,
    {
      refuse([sequence]) {
        this.sequence = sequence!;
        return 4;
      },
    },
    plain,
  ),
  wrong(
    'plain memory that writes its status only on a change',
    'plain-memory/rewrite',
    /write over the status/,
    {
      store(address, values) {
        if (address !== 0x200 || values.join() !== this.shown) right.store.call(this, address, values);
      },
      scan() {
        right.scan.call(this);
        this.shown = this.status().join();
      },
    },
    plain,
  ),

  wrong('reads that ignore the offset', 'address/parts', /read of 1 at 0x0001 gave/, {
    read(address, count) {
      return right.read.call(this, address, count) && right.read.call(this, address & 0xff00, count);
    },
  }),
  wrong('a read one past the end', 'address/read-edges', /read of 6 at 0x0200 was accepted/, {
    read(address, count) {
      return address === 0x200 && count === 6 ? [...this.status(), 0] : right.read.call(this, address, count);
    },
  }),
  wrong('exception 03 for a bad address', 'address/read-edges', /got exception 03.*must get exception 02/, {
    answer(pdu) {
      const reply = right.answer.call(this, pdu)!;
      return reply[0] === 0x83 ? exceptionReply(3, 3) : reply;
    },
  }),
  wrong('part of the block taken', 'address/partial-command', /sequence alone was accepted/, {
    write(address, values) {
      return right.write.call(this, address, [...values, ...this.block.slice(values.length)]);
    },
  }),
  wrong('a long write cut to size', 'address/partial-command', /one register more/, {
    write(address, values) {
      return right.write.call(this, address, values.slice(0, 3));
    },
  }),
  wrong('writes to the status acknowledged', 'address/read-only', /0x0200 was accepted/, {
    write(address, values) {
      return address === 0x200 ? 0 : right.write.call(this, address, values);
    },
  }),
  wrong('silence for other functions', 'function/others', /Function 1: there was no reply/, {
    answer(pdu) {
      return pdu[0] === 3 || pdu[0] === 16 ? right.answer.call(this, pdu) : undefined;
    },
  }),
  wrong('exception 02 for every other function', 'function/others', /Function 65 got exception 02/, {
    answer(pdu) {
      return pdu[0] === 3 || pdu[0] === 16 ? right.answer.call(this, pdu) : exceptionReply(pdu[0]!, 2);
    },
  }),
  wrong('function 6 moves a chain', 'function/others', /Function 6 must change nothing/, {
    answer(pdu) {
      if (pdu[0] !== 6) return right.answer.call(this, pdu);
      this.moveTo(this.targets.with(0, pdu[4]!));
      return pdu;
    },
  }),
  wrong(
    'function 23 claimed and missing',
    'function-23/command',
    /exception 01/,
    {
      answer(pdu) {
        return pdu[0] === 23 ? exceptionReply(23, 1) : right.answer.call(this, pdu);
      },
    },
    function23,
  ),
  wrong(
    'function 23 reads before it writes',
    'function-23/command',
    /must write before it reads/,
    {
      answer(pdu) {
        const [address = 0, count = 0] = registersOf(pdu, 1);
        const old = this.read(address, count);
        const reply = right.answer.call(this, pdu)!;
        return reply[0] === 23 ? registersReply(23, old!) : reply;
      },
    },
    function23,
  ),
  wrong(
    'function 23 writes though its read is bad',
    'function-23/addresses',
    /read past.*must change nothing/,
    {
      answer(pdu) {
        const reply = right.answer.call(this, pdu)!;
        if (reply[0] === 0x97 && reply[1] === 2) this.write(pdu.readUInt16BE(5), registersOf(pdu, 10));
        return reply;
      },
    },
    function23,
  ),
];
