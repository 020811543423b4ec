import type { OnApplicationBootstrap, OnModuleDestroy } from '@nestjs/common';
import type { Logger } from 'pino';
import { every, systemClock, type Timer } from '../../common/clock.js';
import type { FleetState } from '../../contract/fleet.js';
import { MEBIBYTE } from '../../formats/text-file.js';
import { BrokerLink, type BrokerSettings } from '../mqtt/broker-link.js';
import { topicOf } from '../mqtt/topics.js';
import { Masts } from './masts.js';

/** This is enough for the state of a mast that has the maximum number of users. */
const MAX_PACKET_BYTES = 16 * MEBIBYTE;

/** A large fleet's retained sites overflow the broker's queue for one client, so missing sites are requested again. */
const SITE_REQUESTS = { intervalMs: 1000, maxCount: 200 };

export type FleetBroker = Pick<BrokerSettings, 'url' | 'caFile' | 'keepaliveS'>;

/** Listens to every mast on a broker. It publishes nothing. */
export class Fleet implements OnApplicationBootstrap, OnModuleDestroy {
  readonly masts = new Masts(systemClock);
  private link: BrokerLink | undefined;
  private siteRequestTimer: Timer | undefined;
  private downReason: string | undefined;

  constructor(
    private readonly broker: FleetBroker,
    private readonly log: Logger,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { broker, log, masts } = this;
    const topics = (['site', 'state', 'availability'] as const).map((name) => topicOf('+', name));
    this.link = await BrokerLink.open(
      { ...broker, topics, maxPacketBytes: MAX_PACKET_BYTES },
      {
        onUp: () => {
          this.downReason = undefined;
          log.info(`Connected to the broker at ${broker.url}.`);
        },
        onDown: (reason, advice) => {
          masts.markAllSilent();
          if (reason !== this.downReason)
            log.warn(`The broker at ${broker.url} cannot be used: ${reason}.${advice ? ` ${advice}` : ''}`);
          this.downReason = reason;
        },
        onMessage: (topic, payload, isRetained) => masts.receive(topic, payload, isRetained),
      },
    );
    this.siteRequestTimer = every(systemClock, SITE_REQUESTS.intervalMs, () => {
      const ids = masts.idsWithoutSite().slice(0, SITE_REQUESTS.maxCount);
      this.link?.requestRetained(ids.map((id) => topicOf(id, 'site')));
    });
  }

  async onModuleDestroy(): Promise<void> {
    this.siteRequestTimer?.cancel();
    await this.link?.close();
  }

  state(): FleetState {
    const { sitesRevision, malformedMessageCount } = this.masts;
    const isBrokerConnected = this.link?.isUp ?? false;
    return {
      timeMs: systemClock.timeMs(),
      isBrokerConnected,
      sitesRevision,
      masts: this.masts.views(),
      malformedMessageCount,
    };
  }
}
