import { expect, it } from 'vitest';
import { VirtualClock } from '../../../src/common/virtual-clock.js';
import { FreshReplies } from '../../../src/matrix/drivers/set-and-read/fresh-replies.js';
import { SwitchError } from '../../../src/matrix/switch-error.js';

function setUp() {
  const clock = new VirtualClock();
  const link: any = { isOpen: true, settings: { type: 'serial', path: '/dev/emulated' } };
  const fresh = new FreshReplies(link, clock, 1000);
  const quietTimesMs: number[] = [];
  /** The line gives these replies in turn, and then the last for ever. */
  const read = (...replies: string[]) => {
    quietTimesMs.length = 0;
    return fresh.read('digits', async (quietMs) => {
      quietTimesMs.push(quietMs);
      return replies.length > 1 ? replies.shift() : replies[0];
    });
  };
  const timeOut = (shape = 'digits') =>
    fresh.trackTimeout(shape, Promise.reject(new SwitchError('link_down', 'No reply.', ''))).catch(() => {});
  return { clock, fresh, read, timeOut, quietTimesMs };
}

it.each([0, 1, 3, 6])(
  'reads past the late replies to %i requests, and a duplicated one',
  async (lateCount) => {
    const { read, timeOut } = setUp();
    for (let count = 0; count < lateCount; count++) await timeOut();
    expect(await read(...new Array(lateCount + 1).fill('stale'), 'fresh')).toBe('fresh');
  },
);

it('asks only twice for a harmless reply, and more often for any other after timeouts', async () => {
  const { fresh, timeOut } = setUp();
  for (let count = 0; count < 3; count++) await timeOut();
  const countOfRequests = async (reply: string) => {
    let count = 0;
    await fresh.read('digits', async () => (count++, reply), 'harmless');
    return count;
  };
  expect([await countOfRequests('harmless'), await countOfRequests('other')]).toEqual([2, 5]);
});

it('asks only twice once the late replies can no longer come, or could not be mistaken', async () => {
  const { read, timeOut, clock, quietTimesMs } = setUp();
  await timeOut();
  await clock.advance(1000);
  await timeOut('name');
  await read('3');
  expect(quietTimesMs).toEqual([0, 0]);
});

it('waits for a quiet line after a disagreement, and not at a steady pace', async () => {
  const { read, quietTimesMs } = setUp();
  await read('1', '3');
  const firstMs = quietTimesMs.at(-1);
  await read('3');
  expect(Math.min(firstMs!, quietTimesMs.at(-1)!)).toBeGreaterThan(16);
  expect(quietTimesMs.at(-1)).not.toBe(firstMs);
});

it('gives up on replies that never agree', async () => {
  await expect(setUp().read(...'12121212121')).rejects.toThrow('keep contradicting each other');
});

it('asks for a quiet line before a write only while a stale reply could be mistaken for its answer', async () => {
  const { clock, fresh, timeOut } = setUp();
  await timeOut();
  expect(fresh.quietBeforeWriteMs('digits')).toBeGreaterThan(16);
  await clock.advance(1000);
  expect(fresh.quietBeforeWriteMs('digits')).toBe(0);
});
