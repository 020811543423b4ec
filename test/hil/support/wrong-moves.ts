import { FUNCTION_23, PLAIN_MEMORY } from './test-board.js';
import { ordered, plain, right, sensors, wrong } from './wrong-board.js';

export const WRONG_MOVES = [
  wrong('registers low byte first', 'identity/registers', /bytes are swapped/, {
    identification: () => [0x424c, 0x100, 0x200, 0x800, 0],
  }),
  wrong('version 0', 'identity/registers', /version is 0/, { identification: () => [0x4c42, 0, 2, 8, 0] }),
  wrong('registers counted from 1', 'identity/registers', /exception 02/, {
    read(address, count) {
      return right.read.call(this, address - 1, count);
    },
  }),
  wrong(
    'plain memory that claims function 23',
    'identity/capabilities',
    /must not claim function 23/,
    {},
    { capabilities: PLAIN_MEMORY | FUNCTION_23 },
  ),
  wrong('a chain on at power-up', 'power-up/state', /must be off.*\[1, 0\]/, {}, { routed: [1] }),
  wrong('a sequence that starts at 1', 'power-up/state', /0x0200 reads 1, not 0/, { sequence: 1 }),
  wrong('a settling flag that needs every chain to move', 'settling/each-chain', /one alone never does/, {
    isSettling() {
      return this.opening.size + this.closing.size === this.settings.chains;
    },
  }),
  wrong('a counter that starts at 1', 'power-up/state', /counter is 1/, {}, { counter: 1 }),
  wrong(
    'ordering applied before the first command',
    'power-up/first-number',
    /any sequence number must be accepted/,
    {
      isIgnored(sequence) {
        return ((this.sequence - sequence) & 0xffff) <= 255;
      },
    },
    ordered,
  ),

  wrong('commands acknowledged and dropped', 'command/applied', /acknowledged, but 0x0200 reads 0/, {
    apply() {},
  }),
  wrong('a sequence kept in one byte', 'command/applied', /low byte/, {
    apply([sequence, ...ports]) {
      right.apply.call(this, [sequence! & 0xff, ...ports]);
    },
  }),
  wrong(
    'off on two chains taken for a shared port',
    'command/applied',
    /valid command.*\[0, 0\].*exception 04/,
    {
      isShared: (ports) => new Set(ports).size < ports.length,
    },
  ),
  wrong('an acknowledgement with the byte count for the count', 'command/applied', /does not repeat/, {
    answer(pdu) {
      const reply = right.answer.call(this, pdu)!;
      return reply[0] === 16 ? Buffer.from([...reply.subarray(0, 4), pdu[5]!]) : reply;
    },
  }),

  wrong(
    'two ports swapped',
    'routing/crosspoints',
    /Ports 3 and 4 are swapped/,
    {
      landing: (_, port) => (port === 3 || port === 4 ? 7 - port : port),
    },
    sensors,
  ),
  wrong(
    'one dead crosspoint',
    'routing/crosspoints',
    /^Chain 2 was sent to port 5, but reads unknown.$/,
    {
      landing: (index, port) => (index === 1 && port === 5 ? 0 : port),
    },
    sensors,
  ),
  wrong(
    'a dead crosspoint that holds the flag',
    'routing/crosspoints',
    /Chain 1, port 2. The settling flag is still set/,
    {
      close(index) {
        if (index !== 0 || this.targets[0] !== 2) right.close.call(this, index);
      },
    },
    sensors,
  ),
  wrong('the last port refused', 'routing/crosspoints', /Chain 1, port 8.*exception 04/, {
    isInRange: (port) => port < 8,
  }),
  wrong('chains reported in reverse', 'routing/crosspoints', /Chain 1 was sent to port 1, but reads off/, {
    portOf(index) {
      return right.portOf.call(this, 1 - index);
    },
  }),
  wrong('port 0 taken for "leave it"', 'routing/crosspoints', /Chain 1 was turned off, but reads port 8/, {
    moveTo(ports) {
      right.moveTo.call(
        this,
        ports.map((port, index) => port || this.targets[index]!),
      );
    },
  }),
  wrong(
    'every chain opened for each move',
    'routing/untouched',
    /Chain 2 went from port 2 to off/,
    {
      mustMove(_, ports) {
        return this.before !== ports.join();
      },
      moveTo(ports) {
        this.before = this.targets.join();
        right.moveTo.call(this, ports);
      },
    },
    sensors,
  ),
  wrong('shared ports judged against the old routes', 'routing/exchange', /exchange ports.*exception 04/, {
    isShared(ports) {
      return (
        right.isShared(ports) ||
        ports.some((port, index) => port !== 0 && this.targets[1 - index] === port && ports[1 - index] !== 0)
      );
    },
  }),
  wrong(
    'two paths that short each other',
    'routing/pairs',
    /\[6, 7\]/,
    {
      portOf(index) {
        return this.targets.join() === '6,7' ? 0xffff : right.portOf.call(this, index);
      },
    },
    sensors,
  ),
  wrong('a command block that reads as zeros', 'command/readable', /reads \[0, 0, 0\]/, {
    apply(values) {
      right.apply.call(this, values);
      this.block = [0, 0, 0];
    },
  }),

  wrong('a counter that never counts', 'counter/commands', /from 0 to 0/, { count() {} }),
  wrong('a counter that counts moves', 'counter/commands', /took the counter/, {
    count() {
      if (this.block.slice(1).join() !== this.targets.join()) right.count.call(this);
    },
  }),
  wrong(
    'a counter that counts scans',
    'counter/commands',
    /counter went/,
    {
      scan() {
        right.scan.call(this);
        if (this.sequence) this.count();
      },
    },
    plain,
  ),
  wrong(
    'a counter of one byte',
    'counter/width',
    /from 255 to 0/,
    {
      count() {
        this.counter = (this.counter + 1) & 0xff;
      },
    },
    { counter: 1, sequence: 1 },
  ),
  wrong(
    'a counter that stops at 65,535',
    'counter/wrap',
    /from 65535 to 65535/,
    {
      count() {
        this.counter = Math.min(this.counter + 1, 0xffff);
      },
    },
    { counter: 65_000, sequence: 9 },
  ),

  wrong(
    'the flag set a moment after the sequence',
    'settling/snapshot',
    /before the settling flag|read as settled/,
    {
      moveTo(ports) {
        this.clock.after(2, () => right.moveTo.call(this, ports));
      },
    },
    sensors,
  ),
  wrong(
    'a flag that is never set',
    'settling/flag',
    /flag was clear then/,
    { isSettling: () => false },
    sensors,
  ),
  wrong(
    'a flag that covers only the opening',
    'settling/flag',
    /flag was clear then/,
    {
      isSettling() {
        return this.opening.size > 0;
      },
    },
    sensors,
  ),
  wrong('a flag set by every command', 'settling/idle-command', /same ports set/, {
    moveTo(ports) {
      right.moveTo.call(this, ports);
      this.busyToMs = this.clock.monotonicMs() + 10;
    },
    isSettling() {
      return this.clock.monotonicMs() < this.busyToMs;
    },
  }),
  ...[{}, sensors].map((settings) =>
    wrong(
      `a flag cleared by a command that moves nothing, ${settings === sensors ? 'with' : 'without'} sensors`,
      'settling/idle-command-in-a-move',
      /same ports/,
      {
        moveTo(ports) {
          this.hasMoved = ports.join() !== this.targets.join();
          right.moveTo.call(this, ports);
        },
        isSettling() {
          return this.hasMoved && right.isSettling.call(this);
        },
      },
      settings,
    ),
  ),
  wrong('a flag timed from the first of two moves', 'settling/overlap', /cleared within/, {
    moveTo(ports) {
      if (!this.isSettling() && ports.join() !== this.targets.join())
        this.busyToMs = this.clock.monotonicMs() + 20;
      right.moveTo.call(this, ports);
    },
    isSettling() {
      return this.clock.monotonicMs() < this.busyToMs;
    },
  }),
  wrong('busy while settling', 'settling/idle-command-in-a-move', /exception 06/, {
    command(values) {
      return this.isSettling() ? 6 : right.command.call(this, values);
    },
  }),
  wrong(
    'a moving chain that cannot be sent elsewhere',
    'settling/new-command',
    /was sent to|was turned off/,
    {
      moveTo(ports) {
        right.moveTo.call(
          this,
          ports.map((port, index) =>
            this.opening.has(index) || this.closing.has(index) ? this.targets[index]! : port,
          ),
        );
      },
    },
    sensors,
  ),
  wrong(
    'a free chain that closes without waiting',
    'settling/break-before-make',
    /closed on port \d while chain/,
    {
      open(index) {
        if (this.contacts[index] !== 0 || this.targets[index] === 0) right.open.call(this, index);
        else {
          this.opening.get(index)?.cancel();
          this.opening.delete(index);
          this.closing.get(index)?.cancel();
          this.close(index);
        }
      },
    },
    { ...sensors, breakMs: 10, makeMs: 3 },
  ),
];
