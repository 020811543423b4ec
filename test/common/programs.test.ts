import { afterAll, describe, expect, it } from 'vitest';
import { systemClock } from '../../src/common/clock.js';
import { JsonLinesClient } from '../../src/common/json-lines.js';
import { type ProgramOptions, startProgram } from '../../src/common/program-stream.js';
import { until } from '../support/processes.js';

const LONG_TIMEOUT_MS = 30_000;

const programs: JsonLinesClient[] = [];
afterAll(() => Promise.all(programs.map((program) => program.close())));

/** `onRequest` is JavaScript that sees `id`, `request` and `say`. */
async function start(onRequest: string, options: Partial<ProgramOptions> = {}, ...args: string[]) {
  const source = `
    const say = (reply) => console.log(JSON.stringify(reply));
    require('readline').createInterface({ input: process.stdin }).on('line', (line) => {
      const { id, ...request } = JSON.parse(line);
      ${onRequest}
    });`;
  const log: string[] = [];
  const onLog = (line: string) => log.push(line);
  const stream = await startProgram([process.execPath, '-e', source, ...args], { onLog, ...options });
  const program = new JsonLinesClient(stream, systemClock, 'It');
  programs.push(program);
  return { program, log, ask: (verb = 'read') => program.ask({ do: verb }, LONG_TIMEOUT_MS) };
}

describe('a program that speaks lines of JSON', () => {
  it('gets its arguments untouched, and may answer in pieces, with blank lines and CRLF', async () => {
    const { ask } = await start(
      `const bytes = Buffer.from('\\r\\n' + JSON.stringify({ id, error: null, got: process.argv[1] }) + '\\r\\n');
       process.stdout.write(bytes.subarray(0, -5), () => setTimeout(() => process.stdout.write(bytes.subarray(-5)), 20));`,
      {},
      '$HOME; *é',
    );
    expect([await ask(), await ask()]).toMatchObject([1, 2].map((id) => ({ id, got: '$HOME; *é' })));
  });

  it('can be asked again after it has answered with an error', async () => {
    const { ask } = await start(`say(request.do === 'set' ? { id, error: 'no USB' } : { id })`);
    await expect(ask('set')).rejects.toThrow('It answered "set" with the error `no USB`.');
    expect(await ask()).toEqual({ id: 2 });
  });

  it.each([
    [`console.log('hello\\x1b')`, 'It printed `hello�`, which is not a JSON object.'],
    [`say({ id: 7 })`, 'It printed `{"id":7}`, which lacks "id": 1.'],
    [`process.stdout.write('x'.repeat(3e6))`, 'It printed over 1 MiB with no reply: `xxx'],
    [`process.stdout.write('\\n'.repeat(3e6))`, 'It printed over 1 MiB'],
    [`console.error('a\\nno pins\\n'); process.exit(3)`, 'It ended with status 3, after saying `no pins`.'],
  ])('is quoted in the error, and gets no more requests, after %s', async (source, message) => {
    const { ask } = await start(source);
    await expect(ask()).rejects.toThrow(message);
    await expect(ask()).rejects.toThrow(message);
  });

  it('cannot answer a request before it is sent', async () => {
    const { ask } = await start(`console.log('{"id":1}\\n{"id":2}')`);
    await ask();
    await expect(ask()).rejects.toThrow('It printed `{"id":2}`, which answers no request.');
  });

  it('is killed if it hangs and ignores SIGTERM', async () => {
    const { program, ask } = await start(
      `process.on('SIGTERM', () => {}); if (id === 1) say({ id, pid: process.pid }); else for (;;);`,
      { hasOwnGroup: true },
    );
    const { pid } = await ask();
    await expect(program.ask({ do: 'set' }, 50)).rejects.toThrow('It did not answer "set" within 50 ms.');
    await program.close();
    expect(() => process.kill(pid as number, 0)).toThrow('ESRCH');
  });

  it('has its standard error forwarded, within limits', async () => {
    const { ask, log } = await start(`console.error('y'.repeat(9000) + '\\nz'.repeat(99)); say({ id })`, {
      maxLogLinesPerS: 2,
    });
    await ask();
    await until(() => log.length >= 3);
    expect(log).toEqual(['y'.repeat(2000), 'z', '(Over 2 lines a second: some are left out.)']);
  });

  it('is named if it cannot be started', async () => {
    await expect(startProgram(['./no-such-program'], { onLog: () => undefined })).rejects.toThrow(
      'Cannot start `./no-such-program`: no such file or folder.',
    );
  });
});
