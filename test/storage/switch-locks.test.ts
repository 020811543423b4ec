import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { defineSite } from '../../src/formats/site/site-file.js';
import { claimSwitches } from '../../src/storage/claim/claim-switches.js';
import { askHolder, SwitchLocks } from '../../src/storage/claim/switch-locks.js';
import { start } from '../support/processes.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';

const MODULE = pathToFileURL(packageFile('dist/src/storage/claim/switch-locks.js'));

function locksFor(command: string, more = {}) {
  const locks = new SwitchLocks({ command, ...more });
  onTestFinished(() => locks.release());
  return locks;
}

it('of many that ask at once, exactly one gets a switch', async () => {
  const names = [scratchFolder(), scratchFolder()];
  const results = await Promise.allSettled(
    [1, 2, 3, 4].map((id) => locksFor(`command ${id}`).take('main', names)),
  );
  expect(
    results.map((result) => (result.status === 'rejected' ? result.reason.code : 'held')).sort(),
  ).toEqual(['held', ...Array(3).fill('switch_taken')]);
});

it.skipIf(process.platform === 'win32').each(['its own', 'darwin'])(
  'the lock of a killed process is free, with the sockets of %s platform',
  async (platform) => {
    const source = `
      if (process.argv[2] === 'darwin') Object.defineProperty(process, 'platform', { value: 'darwin' });
      const locks = new (await import('${MODULE}')).SwitchLocks({ command: 'a test' });
      console.log(await locks.take('main', [process.argv[1]]).then(() => 'held', (error) => error.message));
      process.stdin.resume().on('end', () => locks.release());`;
    const name = scratchFolder();
    const claim = async () => {
      const claimant = start(process.execPath, ['--input-type=module', '-e', source, name, platform]);
      return { ...claimant, said: (await claimant.printed(/^.+$/m))![0] };
    };
    const first = await claim();
    expect([first.said, (await claim()).said]).toEqual([
      'held',
      expect.stringContaining(`process ${first.child.pid}`),
    ]);
    await first.stop('SIGKILL');
    const last = await claim();
    expect(last.said).toBe('held');
    last.child.stdin!.end();
    await last.ended;
  },
);

it.skipIf(process.platform !== 'linux')(
  'a holder survives garbage on its socket, and takes no order from it',
  async () => {
    const name = scratchFolder();
    const locks = locksFor('a test', {
      onAllOff: () => expect.unreachable(),
      onRelease: () => expect.unreachable(),
    });
    await locks.take('main', [name]);
    const path = locks.socketsOf('main')[0]!.address() as string;
    // A name of any other length would differ between Node 20 and later versions.
    expect(readFileSync('/proc/net/unix', 'utf8')).toContain(` @${path.slice(1)}\n`);
    for (const rubbish of ['off', 'null', '{"id":1,"do":"on"}'])
      expect(await text(connect(path).end(rubbish))).toContain('a test');
    expect(await askHolder([name], 'who')).toMatchObject({ pid: process.pid });
  },
);

it('a claim follows a link to another device, and leaves the one that it led to before', async () => {
  const [before, after] = [scratchFile('ttyUSB0', ''), scratchFile('ttyUSB1', '')];
  const byId = join(scratchFolder(), 'by-id');
  const claim = async (path: string) => {
    const site = defineSite({
      switches: [{ id: 'main', link: { type: 'serial', path } }],
      panels: [{ id: 'north' }],
    });
    const claimed = await claimSwitches(site, { command: 'a test' }, { dataDir: scratchFolder() });
    onTestFinished(claimed.release);
    return () => claimed.openLink(site.switches[0]!.link, 'main');
  };
  symlinkSync(before, byId);
  const open = await claim(byId);
  await expect(claim(before)).rejects.toMatchObject({ code: 'switch_taken' });
  rmSync(byId);
  symlinkSync(after, byId);
  await expect(open()).rejects.toThrow('Cannot open');
  await expect(claim(after)).rejects.toMatchObject({ code: 'switch_taken' });
  await claim(before);
});
