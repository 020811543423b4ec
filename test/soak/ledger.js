export const PORTS = [1, 2, 3, 4, 5, 6, 7];
export const ALL = 'all';
/** Longer than any soak. */
const LONG_TTL_MS = 86_400_000;

/** An order applies from its answer until its release is sent. Its subject is a port, or ALL. */
export class Ledger {
  inForce = new Set();
  /** The orders that the board has had time to obey. A newer order may still have a command in flight. */
  settled = new Set();
  violations = [];
  counts = {
    kills: 0,
    orders: 0,
    shorterOrders: 0,
    ordersAcrossKills: 0,
    rivals: 0,
    siteOffs: 0,
    connections: 0,
  };

  check(orders, port, what) {
    if (orders.has(ALL) || orders.has(port))
      this.violations.push(
        `After kill ${this.counts.kills}, ${what} port ${port}, which an order had turned off.`,
      );
  }

  noteRelease(subject) {
    this.inForce.delete(subject);
    this.settled.delete(subject);
  }

  /** Gives an order, releases the one in force, or repeats it with a time limit that must change nothing. */
  async change(client, { subject, isTimed }) {
    const horn = `H${subject}`;
    const give = (ttlMs) =>
      subject === ALL ? client.turnAllOff({ ttlMs }) : client.takeOutOfService(horn, { ttlMs });
    if (!this.inForce.has(subject)) {
      const { stored } = await give(isTimed ? LONG_TTL_MS : 0);
      if (stored === false) this.violations.push(`After kill ${this.counts.kills}, an order was not stored.`);
      this.inForce.add(subject);
      this.counts.orders++;
    } else if (isTimed) {
      await give(1);
      this.counts.shorterOrders++;
    } else {
      this.noteRelease(subject);
      await (subject === ALL ? client.releaseAllOff() : client.returnToService(horn));
    }
  }
}
