import { every } from '../../dist/src/common/clock.js';
import { range, sum } from '../../dist/src/common/numbers.js';
import { Random } from '../../dist/src/common/random.js';
import { VirtualClock } from '../../dist/src/common/virtual-clock.js';
import { Station } from '../../dist/src/controller/station.js';
import { defineSite } from '../../dist/src/formats/site/site-file.js';
import { giveRandomOrder, randomLevel, randomReport, randomSchedule, unlessRefused } from './activity.js';
import { BOARDS, PORTS } from './boards.js';
import { FRAME_FAULTS, frameFaults, randomMishap } from './mishaps.js';
import { Witness } from './witness.js';

/** The time within which the boards must be on the plan, once the faults have stopped. */
const RECOVERY_TIMEOUT_MS = 3000;

const BAUD = 115_200;
/** These and the limits below are for each switch. */
const MEAN_GAPS_MS = { report: 30, order: 4000, schedule: 3000, mishap: 5000 };
const MAX_PENDING_REPORTS = 200;
const MAX_TIMERS = 300;

const HORNS = [45, 30, 15, 0, -15, -30].map((feedAngleDeg) => ({ feedAngleDeg }));

/**
 * One station and one to three emulated switches, from start to stop, all of it decided by the seed. Besides what
 * the witness finds, it fails on an answer that is late or missing, a growing queue, or a slow return to the plan.
 */
export class Episode {
  counts = { reports: 0, answers: 0, served: 0, scheduled: 0, probes: 0, unconfirmed: 0, frames: 0 };
  violations = [];
  clock = new VirtualClock();
  #isFaulting = true;
  /** The span of the latest safety order on each horn. All-off is under `undefined`. */
  #offSpans = new Map();

  constructor(kind, seed, { hasRadios = false } = {}) {
    this.hasRadios = hasRadios;
    const random = (this.random = new Random(seed));
    const board = (this.board = BOARDS[kind]);
    const drawn = range(0, random.integer(0, 2)).map((index) => ({
      id: `s${index}`,
      firstHorn: 1 + index * PORTS,
      linkType: random.pick(board.linkTypes),
      chains: random.pick(board.chainCounts),
      ports: PORTS,
      settleMs: random.pick([0, 3, 12]),
    }));
    const site = defineSite({
      switches: drawn.map((one, index) => {
        // Nothing is opened: a link only chooses the framing and the timing.
        const address =
          one.linkType === 'serial' ? { path: `/dev/simulated${index}`, baud: BAUD } : { port: 23 + index };
        const link = { type: one.linkType, timeoutMs: board.timeoutMs, ...address };
        return { id: one.id, chains: one.chains, link, ...board.switchKeys(one) };
      }),
      // They overlap, so that users can leave a dead switch.
      panels: drawn.map(({ id }, index) => ({ id, switch: id, bearingDeg: 5 * index, horns: HORNS })),
    });
    this.switches = drawn.map((one, index) => this.#emulate(one, site.switches[index], 3 * seed + index));
    this.confirmTimeoutMs = site.switches[0].confirmTimeoutMs;
    const openLink = async (_, id) => this.#tap(this.#switchNamed(id));
    this.station = new Station(site, { clock: this.clock, openLink });
  }

  async run(commandCount, faultedShare, faultKinds) {
    const { board, clock, random, station, switches, violations } = this;
    station.start();
    await this.#until(() => station.isReady(), RECOVERY_TIMEOUT_MS);
    const kinds = faultKinds.filter((kind) => !board.lackedFaults?.includes(kind));
    for (const one of switches) {
      for (const fault of frameFaults(random, faultedShare, kinds)) one.emulator.stage(fault);
      this.#repeat(MEAN_GAPS_MS.report, () => this.#report(one));
      this.#repeat(MEAN_GAPS_MS.order, () => this.#order(one));
      if (board.runsSchedules) this.#repeat(MEAN_GAPS_MS.schedule, () => this.#schedule(one));
      this.#repeat(MEAN_GAPS_MS.mishap, () => one.emulator.stage(randomMishap(random, { ...board, ...one })));
    }
    station.events$.subscribe(({ cause }) => {
      if (cause === 'probe') this.counts.probes++;
      this.#callBack();
    });
    const inspection = every(clock, 97, () => this.#inspect());
    const sentCount = () => sum(station.switches().map(({ link }) => link.commandCount));
    while (sentCount() < commandCount && violations.length === 0) {
      const before = sentCount();
      await this.#until(() => sentCount() > before, 30_000, 500);
    }
    const counts = { commands: sentCount(), frames: this.counts.frames };
    const recoveryMs = await this.#recover();
    inspection.cancel();
    await this.#stop();
    const strikeCounts = switches.map(({ emulator }) => emulator.staged.strikeCounts);
    const faults = sum(strikeCounts.flatMap((struck) => FRAME_FAULTS.map((kind) => struck.get(kind) ?? 0)));
    return { ...this.counts, ...counts, faults, recoveryMs, virtualMs: clock.monotonicMs(), violations };
  }

  #emulate(drawn, entry, seed) {
    const { chains, ports, settleMs, linkType, firstHorn } = drawn;
    const baud = linkType === 'tcp' ? undefined : BAUD;
    const emulator = this.board.emulate(this.clock, { chains, ports, settleMs, baud, seed }, entry);
    const witness = new Witness(this.clock, emulator, {
      lapseMs: entry.lapseMs,
      flag: (kind, detail) => this.#flag(kind, detail),
      forbiddenSinceMs: (port) =>
        [undefined, `H${firstHorn + port - 1}`]
          .map((horn) => this.#offSpans.get(horn))
          .find((span) => span?.toMs > this.clock.monotonicMs())?.fromMs,
    });
    return { ...drawn, emulator, witness };
  }

  #switchNamed(id) {
    return this.switches.find((one) => one.id === id);
  }

  #flag(kind, detail) {
    this.violations.push({ kind, detail, atMs: this.clock.monotonicMs() });
  }

  /** A new connection that shows the witness every byte that the controller sends. */
  #tap({ emulator, witness, linkType }) {
    const framing = linkType === 'tcp' ? 'mbap' : 'rtu';
    const stream = emulator.connect(framing);
    return {
      listen: (listener) => stream.listen(listener),
      close: () => stream.close(),
      write: (bytes) => {
        this.counts.frames += 2;
        const ports = this.board.commandOf(bytes, framing);
        if (ports) witness.noteCommand(ports);
        else witness.noteRead();
        stream.write(bytes);
      },
    };
  }

  #repeat(meanGapMs, action) {
    this.clock.after(this.random.between(0, 2 * meanGapMs), () => {
      if (!this.#isFaulting) return;
      action();
      this.#repeat(meanGapMs, action);
    });
  }

  /** A subscriber that acts on the station from within an event. */
  #callBack() {
    const { random, station, switches } = this;
    if (!this.#isFaulting || !random.chance(0.03)) return;
    const one = random.pick(switches);
    const draw = random.next();
    if (draw < 0.1) this.#order(one);
    else if (draw < 0.3) station.forget(randomReport(random, one).user);
    else if (draw < 0.4) this.#inspect();
    else this.#report(one);
  }

  #order(one) {
    const nowMs = this.clock.monotonicMs();
    giveRandomOrder(this.random, this.station, one, (horn, ttlMs) =>
      this.#offSpans.set(horn, { fromMs: nowMs, toMs: nowMs + ttlMs }),
    );
  }

  #schedule(one) {
    const { random, station } = this;
    if (random.chance(0.6)) station.operator.endSchedule(one.id);
    else unlessRefused(() => station.operator.setSchedule(one.id, randomSchedule(random, one)));
  }

  #report(one) {
    const { clock, counts, random, station, switches } = this;
    const more = random.chance(0.1) ? [random.pick(switches), random.pick(switches)] : [];
    const draw = this.hasRadios && random.chance(0.3) ? randomLevel : randomReport;
    const bodies = [one, ...more].map((each) => draw(random, each));
    const dueMs = clock.monotonicMs() + this.confirmTimeoutMs;
    counts.reports += bodies.length;
    station.reportAll(bodies).then((replies) => {
      if (clock.monotonicMs() > dueMs) this.#flag('late answer', JSON.stringify(bodies));
      for (const reply of replies) {
        counts.answers++;
        if (reply.state === 'served') counts.served++;
        else if (reply.state === 'scheduled') counts.scheduled++;
        else if (reply.status === 503) counts.unconfirmed++;
        else if (!reply.state) this.#flag('refused report', reply.detail);
        else if (reply.state === 'unknown' && more.length === 0) this.#flag('unknown alone', reply.user);
        this.#check(reply);
      }
    });
  }

  #checkScheduled(id, port) {
    const askedTimeMs = this.station.matrices.get(id).runningSchedule()?.askedTimeMs;
    this.#switchNamed(id).witness.checkScheduled(port, askedTimeMs);
  }

  #check(answer) {
    const scheduled = this.station.site.beams.find(({ horn }) => horn === answer.scheduledHorn);
    if (scheduled) this.#checkScheduled(scheduled.switch, scheduled.port);
    if (answer.state !== 'served') return;
    const askedTimeMs = this.station.matrices.get(answer.switch).confirmation(answer.chain)?.askedTimeMs;
    this.#switchNamed(answer.switch).witness.checkServed(answer, askedTimeMs);
  }

  #inspect() {
    const { clock, station, switches } = this;
    for (const user of station.state().users) this.#check(user);
    for (const { id, chains } of station.switches())
      if (chains[0].state === 'scheduled') this.#checkScheduled(id);
    const [reportCount, timerCount] = [station.pendingReportCount, clock.pendingTimerCount()];
    if (reportCount > MAX_PENDING_REPORTS * switches.length || timerCount > MAX_TIMERS * switches.length)
      this.#flag('growing queue', `${reportCount} reports, ${timerCount} timers.`);
  }

  async #recover() {
    const { station, switches } = this;
    this.#isFaulting = false;
    for (const { emulator } of switches) emulator.clearFaults();
    const isAsRead = ({ id, chains }) =>
      chains[0].state === 'scheduled' ||
      String(this.#switchNamed(id).emulator.contacts.ports()) === String(chains.map(({ port }) => port ?? 0));
    const isOnPlan = () =>
      station.isReady() &&
      station.pendingReportCount === 0 &&
      station.state().users.every(({ state }) => state !== 'unknown') &&
      station.switches().every(isAsRead);
    return this.#until(isOnPlan, this.board.recoveryTimeoutMs ?? RECOVERY_TIMEOUT_MS);
  }

  async #stop() {
    const { counts } = this;
    await this.clock.run(this.station.stop(), 2000);
    if (counts.answers === counts.reports) return;
    this.#flag('unanswered', `${counts.reports} reports got ${counts.answers} answers.`);
  }

  async #until(look, limitMs, stepMs = 10) {
    let waitedMs = 0;
    for (; !look() && waitedMs < limitMs; waitedMs += stepMs) await this.clock.advance(stepMs);
    if (!look()) this.#flag('no recovery', `Not within ${limitMs} ms: ${look}`);
    return waitedMs;
  }
}
