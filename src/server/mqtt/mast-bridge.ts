import { resolve } from 'node:path';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import type { Logger } from 'pino';
import { every, type Timer } from '../../common/clock.js';
import { parseJson } from '../../common/json.js';
import type { Reply } from '../../contract/events.js';
import { LIMITS } from '../../contract/limits.js';
import { isProblem, type Problem, problem, problemFrom } from '../../contract/problem.js';
import { siteView } from '../../controller/site-view.js';
import { Station } from '../../controller/station.js';
import { Metrics, Tally } from '../metrics/metrics.js';
import { LOG } from '../shell/log.js';
import { BrokerLink } from './broker-link.js';
import { stateJsonWithin } from './fitted-state.js';
import {
  SHARED_REPORTS_TOPIC,
  type MastTopic,
  STATE_EXPIRY_MS,
  STATE_INTERVAL_MS,
  topicOf,
} from './topics.js';

const MAX_REPORT_AGE_MS = 5000;
const MAX_TOPIC_BYTES = 1024;
const ADVICE =
  'Check that the broker is up and speaks MQTT 5, `mqtt.url`, LENSBEAM_MQTT_USERNAME and LENSBEAM_MQTT_PASSWORD, and that no other mast has this `site.id`.';

type Fields = Partial<Record<'user' | 'timeMs' | 'latitude', unknown>>;

const fieldsOf = (body: unknown): Fields => (typeof body === 'object' && body !== null ? body : {});

/**
 * Receives a station's reports from a broker, and publishes its state, events and availability. Steering never waits
 * for the broker.
 */
@Injectable()
export class MastBridge implements OnApplicationBootstrap, OnModuleDestroy {
  /** Reports from the broker, by the answer's state or the problem's code. */
  private readonly outcomes = new Tally();
  private link: BrokerLink | undefined;
  private stateTimer: Timer | undefined;

  constructor(
    private readonly station: Station,
    @Inject(LOG) private readonly log: Logger,
    metrics: Metrics,
  ) {
    metrics.expose('mqtt_reports_total', 'Reports from the broker, by outcome', ['outcome'], () =>
      this.outcomes.samples('outcome'),
    );
  }

  async onApplicationBootstrap(): Promise<void> {
    const { site, clock, alarms, events$ } = this.station;
    if (!site.mqtt) return;
    const { url, caFile, keepaliveS } = site.mqtt;
    const settings = {
      url,
      keepaliveS,
      caFile: caFile && resolve(site.folder, caFile),
      clientId: `lensbeam-${site.mast.id}`,
      will: { topic: this.topic('availability'), payload: 'offline', retain: true },
      topics: [SHARED_REPORTS_TOPIC, this.topic('reports')],
      retainAsPublished: true,
      maxPacketBytes: LIMITS.bodyBytes + MAX_TOPIC_BYTES,
    };
    const siteJson = JSON.stringify(siteView(site));
    this.link = await BrokerLink.open(settings, {
      onUp: () => {
        this.log.info(`Connected to the broker at ${url}.`);
        alarms.end('broker_down');
        if (this.link && Buffer.byteLength(siteJson) > this.link.maxPayloadBytes(this.topic('site')))
          this.log.warn(
            `The broker's packet limit is too low for this site's ${Buffer.byteLength(siteJson)} bytes, so no fleet can draw it.`,
          );
        this.link?.publish(this.topic('site'), siteJson, { retain: true });
        this.link?.publish(this.topic('availability'), 'online', { retain: true });
        this.publishState();
      },
      onDown: (reason, advice = ADVICE) => {
        const detail = `The broker at ${url} cannot be used: ${reason}. Steering goes on.`;
        alarms.raise({ code: 'broker_down', switch: null, detail, advice });
      },
      onMessage: (topic, payload, isRetained) =>
        this.receive(topic, parseJson(payload.toString()), isRetained),
    });
    this.stateTimer = every(clock, STATE_INTERVAL_MS, () => this.publishState());
    events$.subscribe((event) => {
      // The start of a move is left out, since its `route` event follows at once.
      if (event.kind !== 'unknown' || event.cause !== 'moving') this.publishEvent(event);
    });
  }

  async onModuleDestroy(): Promise<void> {
    this.stateTimer?.cancel();
    this.publishState();
    this.link?.publish(this.topic('availability'), 'offline', { retain: true });
    await this.link?.close();
  }

  private receive(topic: string, message: unknown, isRetained: boolean): void {
    const refuse = (refusal: Problem, body?: unknown): void => this.refuse(topic, refusal, body);
    if (isRetained)
      return refuse(problem('retained', 'A retained report may be of any age, so it is dropped.'), message);
    if (message === undefined) return refuse(problem('bad_json', 'The message is not JSON.'));
    const all: unknown[] = Array.isArray(message) ? message : [message];
    if (all.length > LIMITS.batchReports) {
      return refuse(problem('too_large', `A batch holds at most ${LIMITS.batchReports} reports.`));
    }
    const isForEveryMast = topic === SHARED_REPORTS_TOPIC;
    const bodies = all.filter((body) => {
      const refusal = this.refusalOf(fieldsOf(body), isForEveryMast);
      if (refusal) refuse(refusal, body);
      return !refusal;
    });
    const count = (reply: Reply, index: number): void =>
      isProblem(reply) ? refuse(reply, bodies[index]) : this.outcomes.add(reply.state);
    this.station.reportAll(bodies, { forgetUncovered: isForEveryMast }).then(
      (replies) => replies.forEach(count),
      (error: unknown) => {
        this.log.error({ err: error }, 'A report from the broker failed.');
        refuse(problemFrom(error));
      },
    );
  }

  private refusalOf({ timeMs, latitude }: Fields, isForEveryMast: boolean): Problem | undefined {
    if (typeof timeMs === 'number' && this.station.clock.timeMs() - timeMs > MAX_REPORT_AGE_MS) {
      return problem('too_old', `The report is over ${MAX_REPORT_AGE_MS} ms old by this mast's clock.`);
    }
    if (!isForEveryMast || latitude !== undefined) return undefined;
    return problem(
      'bad_report',
      `A report on ${SHARED_REPORTS_TOPIC} is for every mast, so it needs latitude and longitude.`,
    );
  }

  private refuse(topic: string, { code, detail }: Problem, body: unknown): void {
    this.outcomes.add(code);
    const { user } = fieldsOf(body);
    const named = typeof user === 'string' ? user.slice(0, LIMITS.userIdCharacters) : null;
    this.publishEvent({
      kind: 'refused',
      timeMs: this.station.clock.timeMs(),
      topic,
      user: named,
      code,
      detail,
    });
  }

  private publishEvent(event: object): void {
    if (this.link?.isUp) this.link.publish(this.topic('events'), JSON.stringify(event));
  }

  private publishState(): void {
    if (!this.link?.isUp) return;
    const options = { retain: true, properties: { messageExpiryInterval: STATE_EXPIRY_MS / 1000 } };
    const topic = this.topic('state');
    this.link.publish(
      topic,
      stateJsonWithin(this.station.state(), this.link.maxPayloadBytes(topic)),
      options,
    );
  }

  private topic(name: MastTopic): string {
    return topicOf(this.station.site.mast.id ?? '', name);
  }
}
