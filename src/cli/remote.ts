import { InvalidArgumentError, Option } from 'commander';
import { DEFAULT_URL, LensbeamClient } from '../contract/client.js';
import type { Alarm } from '../contract/state.js';

/** Also accepts `host:port` with no scheme. */
export function parseUrl(text: string): string {
  const url = text.includes('://') ? text : `http://${text}`;
  if (URL.canParse(url) && /^https?:/i.test(url)) return url;
  throw new InvalidArgumentError(`It must be an address such as ${DEFAULT_URL}.`);
}

export const urlOption = (): Option =>
  new Option('--url <url>', 'the running controller; LENSBEAM_TOKEN is sent if it is set')
    .argParser(parseUrl)
    .default(DEFAULT_URL);

/** Tokens come from the environment, since other users of a machine can read its command lines. */
export function clientFor(url: string): LensbeamClient {
  return new LensbeamClient({ url, token: process.env.LENSBEAM_TOKEN || process.env.LENSBEAM_VIEW_TOKEN });
}

export const alarmLine = ({ code, detail, advice }: Alarm): string => `Alarm ${code}: ${detail} ${advice}`;

/** Returns the alarms that explain why an order was not stored. */
export async function orderAlarms(client: LensbeamClient): Promise<string[]> {
  const { alarms } = await client.state().catch(() => ({ alarms: [] }));
  return alarms.filter(({ code }) => code === 'orders_not_stored').map(alarmLine);
}
