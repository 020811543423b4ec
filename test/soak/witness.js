/** A frame that was handed to the line before an order came may wait this long for its silence and its turn. */
const MAX_WAIT_FOR_LINE_MS = 200;

/** Records what was sent to one switch and where its contacts really were, and checks the controller's answers. */
export class Witness {
  /** A counter that orders the events within one instant of virtual time. */
  #tick = 0;
  #chains;
  #readTick = 0;
  /** What the board has run lately, each with the time until which it did. */
  #tables = [];

  /** `forbiddenSinceMs` gives the time from which an order has forbidden a port, if one does. */
  constructor(clock, { contacts, board }, { lapseMs, forbiddenSinceMs, flag }) {
    Object.assign(this, { clock, lapseMs, forbiddenSinceMs, flag });
    this.#chains = contacts.ports().map((port) => ({ port, left: new Map(), sentPort: 0, movedTick: 0 }));
    contacts.onChange((ports) => {
      this.#chains.forEach((chain, index) => {
        if (chain.port === ports[index]) return;
        chain.left.set(chain.port, { tick: ++this.#tick, timeMs: clock.timeMs() });
        chain.port = ports[index];
        chain.arrivedTick = this.#tick;
        chain.isLate = this.#readTick > chain.movedTick;
      });
    });
    if (board?.schedule) this.#watchTables((this.runner = board.schedule));
  }

  #watchTables(runner) {
    for (const name of ['steer', 'stop']) {
      const act = runner[name].bind(runner);
      runner[name] = (steeredPorts) => {
        const ended = this.#tables.slice(-50).map((one) => ({ toTimeMs: this.clock.timeMs(), ...one }));
        const ports = steeredPorts && runner.running.steps.flatMap((step) => step.ports ?? steeredPorts);
        this.#tables = ports ? [...ended, { ports }] : ended;
        act(steeredPorts);
      };
    }
  }

  /** Any other frame. */
  noteRead() {
    this.#readTick = ++this.#tick;
  }

  /** A command as it left the controller. A chain that it doesn't name is undefined. A table's has a `checksum`. */
  noteCommand(ports) {
    const isForTable = ports.checksum !== undefined;
    this.#chains.forEach((chain, index) => {
      if (ports[index] === undefined || (ports[index] === chain.sentPort && !isForTable)) return;
      chain.sentPort = isForTable ? 'a table' : ports[index];
      chain.movedTick = ++this.#tick;
    });
    const hasPort = (port, index) => {
      const chain = this.#chains[index];
      // A write that a gateway held up may land after the last read, and nobody could have known.
      return ports[index] === undefined
        ? chain.sentPort === port &&
            chain.port === port &&
            !(chain.isLate && chain.arrivedTick > this.#readTick)
        : ports[index] === port;
    };
    const isShared = (port) => port && this.#chains.filter((_, index) => hasPort(port, index)).length > 1;
    if (ports.some(isShared)) this.flag('horn on two chains', `Sent ${JSON.stringify(ports)}.`);
    const table = isForTable && (this.runner.decodeSpare(ports.checksum) ?? this.runner.running);
    const tablePorts =
      table && table.checksum === ports.checksum ? table.steps.flatMap((step) => step.ports ?? []) : [];
    const sinceMs = [...ports, ...tablePorts]
      .filter(Boolean)
      .map((port) => this.forbiddenSinceMs(port) ?? Infinity);
    const lateMs = this.clock.monotonicMs() - Math.min(...sinceMs);
    if (lateMs > MAX_WAIT_FOR_LINE_MS)
      this.flag('order ignored', `Sent ${JSON.stringify(ports)}, ${lateMs} ms after the order.`);
  }

  /**
   * The contact must be on the port when the answer is sent. The one exception is a disturbance, in which the contact
   * got there and something other than the controller moved it after the last read-back was requested.
   */
  checkServed({ user, chain: number, port }, askedTimeMs = Infinity) {
    const chain = this.#chains[number - 1];
    const left = chain.left.get(port);
    const sinceTimeMs = Math.max(askedTimeMs - 0.001, this.clock.timeMs() - this.lapseMs);
    if (this.runner?.running) this.flag('false confirmation', `${user} was served while a table ran.`);
    if (chain.port === port || (left?.tick > chain.movedTick && left.timeMs >= sinceTimeMs)) return;
    this.flag(
      'false confirmation',
      `${user} was served on chain ${number}, port ${port}, but it was sent to ${chain.sentPort} and is on ${chain.port}.`,
    );
  }

  /** A table must be running, and must include the port if one is given. The same exception applies. */
  checkScheduled(port, askedTimeMs = Infinity) {
    const sinceTimeMs = Math.max(askedTimeMs - 0.001, this.clock.timeMs() - this.lapseMs);
    const isTrue = ({ ports, toTimeMs = Infinity }) =>
      toTimeMs >= sinceTimeMs && (!port || ports.includes(port));
    if (askedTimeMs < Infinity && this.#tables.some(isTrue)) return;
    this.flag('false confirmation', `Port ${port} was called scheduled, but no such table runs.`);
  }
}
