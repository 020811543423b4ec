import { describe, expect, it } from 'vitest';
import { virtualBench } from '../support/modbus-host.js';
import { play, readProtocolFile, runs } from './test-vectors.js';

describe.each(runs)('the vectors for a $board board on $framing', ({ board, framing, steps }) => {
  it('hold for the emulator', async () => {
    const { host } = virtualBench({ kind: board, capabilities: { schedule: false } }, framing);
    await play(steps, (request) => host.send(request));
  });
});

it("the spec's example is among the vectors", () => {
  const frames = [...readProtocolFile('README.md').matchAll(/^[→←] (.*)$/gm)].map((match) => match[1]);
  expect(frames).toEqual(runs[0]!.steps.slice(2, 4).flatMap(({ request, reply }) => [request, reply]));
});
