import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { gga } from '../support/nmea.js';
import { freePort, start, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';
import { lacks, toolPath } from '../support/tools.js';
import { AHEAD, siteWith, TO_THE_RIGHT } from './receiver-site.js';

describe('a site with a receiver', () => {
  it.skipIf(lacks('socat'))('follows it on a serial port that appears after the start', async () => {
    const path = join(scratchFolder(), 'gps');
    const { station } = await startService(siteWith({ type: 'serial', path }));
    expect((await until(() => station.state().alarms[0]))?.detail).toContain('there is no such device');
    const { child } = start('socat', ['-u', 'STDIN', `PTY,raw,echo=0,link=${path}`]);
    await until(() => child.stdin!.write(gga('100000', AHEAD)) && station.state().users[0]?.horn === 'H4');
  });

  it.skipIf(lacks('socat', 'gpsd'))('follows it through gpsd', async () => {
    const [path, port] = [join(scratchFolder(), 'gps'), await freePort()];
    // gpsd never sets a machine's clock from a pseudo-terminal.
    const { child } = start('socat', ['-u', 'STDIN', `PTY,raw,echo=0,link=${path}`]);
    await until(() => existsSync(path));
    start(toolPath('gpsd')!, ['-N', '-n', '-b', '-S', String(port), path]);
    const { station } = await startService(siteWith({ type: 'tcp', port }));
    let second = 0;
    const reaches = (fix: object, horn: string) =>
      until(() => {
        child.stdin!.write(
          gga(new Date(1000 * second++).toISOString().slice(11, 19).replaceAll(':', ''), fix),
        );
        return station.state().users[0]?.horn === horn;
      });
    await reaches(AHEAD, 'H4');
    await reaches(TO_THE_RIGHT, 'H6');
    expect(station.state().alarms).toEqual([]);
  });
});
