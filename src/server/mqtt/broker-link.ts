import type { IClientOptions, IClientPublishOptions, MqttClient } from 'mqtt';
import { every, systemClock, type Timer, within } from '../../common/clock.js';
import { LensbeamError, reasonOf } from '../../common/errors.js';
import { DEFAULT_KEEPALIVE_S } from '../../site/service-schema.js';
import { MEBIBYTE, readTextFile } from '../../formats/text-file.js';

export interface BrokerSettings {
  readonly url: string;
  /** The certificate of a private authority, for `mqtts`. */
  readonly caFile?: string | undefined;
  readonly keepaliveS?: number | undefined;
  readonly clientId?: string;
  readonly will?: IClientOptions['will'];
  readonly topics: string[];
  /** Whether a live message that was published as retained counts as retained, and not only a stored one. */
  readonly keepsRetainFlag?: boolean;
  /** The broker keeps larger messages to itself. */
  readonly maxPacketBytes: number;
}

export interface BrokerListener {
  onUp(): void;
  /** `advice` is there if the cause is known. */
  onDown(reason: string, advice: string | undefined): void;
  onMessage(topic: string, payload: Buffer, isRetained: boolean): void;
}

/** If this process is suspended for longer, unread messages are stale. */
const FROZEN_MS = 3000;
const RETRY_MS = { first: 500, longest: 8000 };
/** Only a connection that has outlasted several pings shows that the next retry may be a prompt one. */
const STEADY_KEEPALIVES = 5;
/** A PUBLISH's fixed header, its topic's length and its properties. */
const PUBLISH_OVERHEAD_BYTES = 32;
/** How MQTT 3.1.1 and MQTT 5 refuse a version. */
const VERSION_REFUSALS = [0x01, 0x84];
const MAX_UNSENT_BYTES = 8 * MEBIBYTE;
const GOODBYE_LIMIT_MS = 500;

function readAuthority(caFile: string): string {
  const pem = readTextFile(caFile, MEBIBYTE);
  // Node would pass over anything else in silence, and then trust nobody.
  if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem;
  throw new LensbeamError('bad_tls', `${caFile} holds no PEM certificate.`);
}

function credentials(): Pick<IClientOptions, 'username' | 'password'> {
  const { LENSBEAM_MQTT_USERNAME: username, LENSBEAM_MQTT_PASSWORD: password } = process.env;
  if (username) return { username, ...(password && { password }) };
  if (!password) return {};
  throw new LensbeamError(
    'bad_credentials',
    'LENSBEAM_MQTT_PASSWORD needs LENSBEAM_MQTT_USERNAME beside it.',
  );
}

function causeOf(error: Error, keepaliveS: number): { reason: string; advice?: string } {
  if ('code' in error && VERSION_REFUSALS.includes(Number(error.code))) {
    return {
      reason: 'it does not speak MQTT 5',
      advice: 'lensbeam needs MQTT 5, and this broker may have only 3.1.1. Upgrade it, or turn version 5 on.',
    };
  }
  if (!/^(keepalive|connack) timeout/i.test(error.message)) return { reason: reasonOf(error) };
  return {
    reason: `it did not answer in time for a keepalive of ${keepaliveS} s`,
    advice:
      'On a slow link, raise `mqtt.keepaliveS` (for fleet, --mqtt-keepalive-s) to four times the round trip. Otherwise check the broker and the network.',
  };
}

/** An MQTT 5 connection that reconnects without end, and never queues or replays a message. */
export class BrokerLink {
  isUp = false;
  private lastAwakeMs = systemClock.monotonicMs();
  private cause: { reason: string; advice?: string } | undefined;
  private brokersLimitBytes = Infinity;
  private retryMs = RETRY_MS.first;
  private steadyTimer: Timer | undefined;
  private readonly wakeTimer: Timer = every(systemClock, 500, () => this.noticeFreeze());

  /** The library is loaded here, so that a site with no broker doesn't pay for it. */
  static async open(settings: BrokerSettings, listener: BrokerListener): Promise<BrokerLink> {
    const { url, caFile, clientId, will, maxPacketBytes, keepaliveS = DEFAULT_KEEPALIVE_S } = settings;
    const ca = caFile === undefined ? undefined : readAuthority(caFile);
    const { connect } = (await import('mqtt')).default;
    const client = connect(url, {
      ca,
      will,
      ...(clientId && { clientId }),
      ...credentials(),
      protocolVersion: 5,
      clean: true,
      keepalive: keepaliveS,
      connectTimeout: 1500 * Math.max(keepaliveS, DEFAULT_KEEPALIVE_S),
      reconnectPeriod: RETRY_MS.first,
      reconnectOnConnackError: true,
      resubscribe: false,
      queueQoSZero: false,
      properties: { maximumPacketSize: maxPacketBytes },
    });
    return new BrokerLink(client, settings, listener);
  }

  private constructor(
    private readonly client: MqttClient,
    { topics, keepsRetainFlag = false, keepaliveS = DEFAULT_KEEPALIVE_S }: BrokerSettings,
    listener: BrokerListener,
  ) {
    client.on('connect', ({ properties }) => {
      this.brokersLimitBytes = properties?.maximumPacketSize ?? Infinity;
      this.steadyTimer = systemClock.after(1000 * STEADY_KEEPALIVES * keepaliveS, () =>
        this.retryAfter(RETRY_MS.first),
      );
      client.subscribe(topics, { qos: 0, rap: keepsRetainFlag }, (error) => {
        if (client.stream.destroyed) return;
        if (error) return this.drop(`it refused the subscription (${reasonOf(error)})`);
        this.isUp = true;
        this.cause = undefined;
        listener.onUp();
      });
    });
    client.on('error', (error) => (this.cause = causeOf(error, keepaliveS)));
    client.on('close', () => {
      this.isUp = false;
      this.steadyTimer?.cancel();
      // The client has already set its timer, so this is for the retry after that one.
      this.retryAfter(Math.min(2 * this.retryMs, RETRY_MS.longest));
      if (!client.disconnecting)
        listener.onDown(this.cause?.reason ?? 'the connection closed', this.cause?.advice);
    });
    client.on('message', (topic, payload, packet) => {
      this.noticeFreeze();
      if (!client.stream.destroyed) listener.onMessage(topic, payload, packet.retain);
    });
  }

  /** The longest payload that the broker has said it will take on this topic. */
  roomBytes(topic: string): number {
    return this.brokersLimitBytes - Buffer.byteLength(topic) - PUBLISH_OVERHEAD_BYTES;
  }

  /** At most once. While the broker is away or behind, the message is dropped. */
  publish(topic: string, payload: string, options: IClientPublishOptions = {}): void {
    if (this.isUp && this.client.stream.writableLength < MAX_UNSENT_BYTES)
      this.client.publish(topic, payload, options);
  }

  /** The broker answers every subscription with what it has retained, even one that it has had before. */
  askForRetained(topics: string[]): void {
    if (this.isUp && topics.length > 0) this.client.subscribe(topics, { qos: 0 }, () => undefined);
  }

  async close(): Promise<void> {
    this.wakeTimer.cancel();
    this.steadyTimer?.cancel();
    await within(systemClock, GOODBYE_LIMIT_MS, this.client.endAsync(!this.isUp));
    this.client.stream.destroy();
  }

  /** Up to a fifth sooner, so that a fleet doesn't come back all at once. */
  private retryAfter(retryMs: number): void {
    this.retryMs = retryMs;
    this.client.options.reconnectPeriod = retryMs * (1 - Math.random() / 5);
  }

  private noticeFreeze(): void {
    const nowMs = systemClock.monotonicMs();
    if (nowMs - this.lastAwakeMs > FROZEN_MS) this.drop('lensbeam was not running for a while');
    this.lastAwakeMs = nowMs;
  }

  private drop(reason: string): void {
    this.cause = { reason };
    this.client.stream.destroy();
  }
}
