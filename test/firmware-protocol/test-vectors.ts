import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { hexBytes } from '../../firmware-protocol/describe-frame.js';
import { packageFile } from '../../src/common/package-files.js';
import { bytesOf } from '../support/modbus-host.js';

interface Run {
  board: 'minimal' | 'full';
  framing: 'rtu' | 'mbap';
  steps: { what: string; request: string; reply: string | null; alsoAllowed?: string }[];
}

export const readProtocolFile = (name: string) =>
  readFileSync(packageFile('firmware-protocol', name), 'utf8');
export const runs: Run[] = JSON.parse(readProtocolFile('test-vectors.json')).runs;

export async function play(
  steps: Run['steps'],
  send: (request: Buffer, replyLength: number) => Promise<Buffer>,
) {
  for (const { what, request, reply, alsoAllowed } of steps) {
    const answer = await send(bytesOf(request), bytesOf(reply ?? '').length);
    expect([reply ?? '', alsoAllowed], what).toContain(hexBytes(answer));
  }
}
