import type { IClientOptions, IClientPublishOptions, MqttClient } from 'mqtt';
import { every, systemClock, type Timer, within } from '../../common/clock.js';
import { LensbeamError, reasonOf } from '../../common/errors.js';
import { DEFAULT_KEEPALIVE_S } from '../../site/service-schema.js';
import { MEBIBYTE, readTextFile } from '../../formats/text-file.js';

export interface BrokerSettings {
  readonly url: string;
  /** The certificate of a private certificate authority, for `mqtts`. */
  readonly caFile?: string | undefined;
  readonly keepaliveS?: number | undefined;
  readonly clientId?: string;
  readonly will?: IClientOptions['will'];
  readonly topics: string[];
  /** MQTT's "retain as published". If true, a live message keeps the retain flag that its publisher set. */
  readonly retainAsPublished?: boolean;
  /** The broker does not deliver larger packets to this client. */
  readonly maxPacketBytes: number;
}

export interface BrokerListener {
  onUp(): void;
  /** `advice` is given if the cause is known. */
  onDown(reason: string, advice: string | undefined): void;
  onMessage(topic: string, payload: Buffer, isRetained: boolean): void;
}

/** If this process is suspended for longer, unread messages are stale. */
const MAX_SUSPEND_MS = 3000;
const RETRY_MS = { first: 500, max: 8000 };
/** The retry delay is reset only after a connection has lasted this many keepalive periods. */
const STABLE_KEEPALIVE_COUNT = 5;
/** A PUBLISH's fixed header, its topic's length and its properties. */
const PUBLISH_OVERHEAD_BYTES = 32;
/** The CONNACK codes with which MQTT 3.1.1 and MQTT 5 reject a protocol version. */
const UNSUPPORTED_VERSION_CODES = [0x01, 0x84];
const MAX_UNSENT_BYTES = 8 * MEBIBYTE;
const DISCONNECT_TIMEOUT_MS = 500;

function readCaCertificate(caFile: string): string {
  const pem = readTextFile(caFile, MEBIBYTE);
  // Node would silently ignore any other content, and then trust no certificate at all.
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
  if ('code' in error && UNSUPPORTED_VERSION_CODES.includes(Number(error.code))) {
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

/** An MQTT 5 connection that keeps reconnecting, and never queues or replays a message. */
export class BrokerLink {
  isUp = false;
  private lastAwakeMs = systemClock.monotonicMs();
  private cause: { reason: string; advice?: string } | undefined;
  private brokerMaxPacketBytes = Infinity;
  private retryMs = RETRY_MS.first;
  private stableTimer: Timer | undefined;
  private readonly wakeTimer: Timer = every(systemClock, 500, () => this.dropIfSuspended());

  /** The MQTT library is imported here, so that a site with no broker doesn't spend time and memory on it. */
  static async open(settings: BrokerSettings, listener: BrokerListener): Promise<BrokerLink> {
    const { url, caFile, clientId, will, maxPacketBytes, keepaliveS = DEFAULT_KEEPALIVE_S } = settings;
    const ca = caFile === undefined ? undefined : readCaCertificate(caFile);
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
    { topics, retainAsPublished = false, keepaliveS = DEFAULT_KEEPALIVE_S }: BrokerSettings,
    listener: BrokerListener,
  ) {
    client.on('connect', ({ properties }) => {
      this.brokerMaxPacketBytes = properties?.maximumPacketSize ?? Infinity;
      this.stableTimer = systemClock.after(1000 * STABLE_KEEPALIVE_COUNT * keepaliveS, () =>
        this.setRetryDelay(RETRY_MS.first),
      );
      client.subscribe(topics, { qos: 0, rap: retainAsPublished }, (error) => {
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
      this.stableTimer?.cancel();
      // The client has already set its timer, so this is for the retry after that one.
      this.setRetryDelay(Math.min(2 * this.retryMs, RETRY_MS.max));
      if (!client.disconnecting)
        listener.onDown(this.cause?.reason ?? 'the connection closed', this.cause?.advice);
    });
    client.on('message', (topic, payload, packet) => {
      this.dropIfSuspended();
      if (!client.stream.destroyed) listener.onMessage(topic, payload, packet.retain);
    });
  }

  /** The largest payload that the broker accepts on this topic. */
  maxPayloadBytes(topic: string): number {
    return this.brokerMaxPacketBytes - Buffer.byteLength(topic) - PUBLISH_OVERHEAD_BYTES;
  }

  /** Publishes at QoS 0. The message is dropped while the broker is disconnected or too slow. */
  publish(topic: string, payload: string, options: IClientPublishOptions = {}): void {
    if (this.isUp && this.client.stream.writableLength < MAX_UNSENT_BYTES)
      this.client.publish(topic, payload, options);
  }

  /** Subscribes again, because the broker sends retained messages even for a repeated subscription. */
  requestRetained(topics: string[]): void {
    if (this.isUp && topics.length > 0) this.client.subscribe(topics, { qos: 0 }, () => undefined);
  }

  async close(): Promise<void> {
    this.wakeTimer.cancel();
    this.stableTimer?.cancel();
    await within(systemClock, DISCONNECT_TIMEOUT_MS, this.client.endAsync(!this.isUp));
    this.client.stream.destroy();
  }

  /** Jitter shortens the delay by up to a fifth, so that a fleet's masts don't all reconnect at once. */
  private setRetryDelay(retryMs: number): void {
    this.retryMs = retryMs;
    this.client.options.reconnectPeriod = retryMs * (1 - Math.random() / 5);
  }

  private dropIfSuspended(): void {
    const nowMs = systemClock.monotonicMs();
    if (nowMs - this.lastAwakeMs > MAX_SUSPEND_MS) this.drop('the lensbeam process was suspended');
    this.lastAwakeMs = nowMs;
  }

  private drop(reason: string): void {
    this.cause = { reason };
    this.client.stream.destroy();
  }
}
