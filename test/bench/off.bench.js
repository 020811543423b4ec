import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { range } from '../../dist/src/common/numbers.js';
import { panelsAround, startBoard } from './support/controller.js';
import { LENSBEAM, scratchPath, startLensbeam } from './support/processes.js';
import { interleave, median, timed } from './support/timing.js';

const ROUND_COUNT = 7;
const BARE_OFF = `await fetch(process.argv[1] + '/api/v1/all-off', {
  method: 'PUT', headers: { 'content-type': 'application/json' }, body: '{"confirm": true}' })`;

const command = (...args) => timed(() => promisify(execFile)(process.execPath, args), 1, 1);

async function siteFileOn(switchCount) {
  const boards = await Promise.all(range(1, switchCount).map(() => startBoard('--tcp', '0')));
  const panels = panelsAround(switchCount).map((panel) => ({ ...panel, switch: panel.id }));
  const switches = boards.map(({ link }, index) => ({ id: panels[index].id, link }));
  return scratchPath('site.json', JSON.stringify({ switches, panels }));
}

/** Whole commands, from their start to their exit. The floor is a Node script that only sends the request. */
export async function measure() {
  const rows = [];
  for (const switchCount of [1, 8]) {
    const [served, unserved] = [await siteFileOn(switchCount), await siteFileOn(switchCount)];
    const [, url] = (
      await startLensbeam(['serve', '--port', '0', '--config', served], /listening on (\S+)\s/)
    ).match;
    const works = {
      floor: command('--input-type=module', '-e', BARE_OFF, url),
      'off --url': command(LENSBEAM, 'off', '--url', url),
      'off --config, with a controller': command(LENSBEAM, 'off', '--config', served),
      'off --config, with none': command(LENSBEAM, 'off', '--config', unserved),
    };
    const { floor, ...timesUs } = await interleave(works, ROUND_COUNT);
    for (const [name, times] of Object.entries(timesUs)) {
      const work = `${name}, switches: ${switchCount}`;
      rows.push({ work, unit: 'ms', measured: median(times) / 1000, floor: median(floor) / 1000 });
    }
  }
  return rows;
}
