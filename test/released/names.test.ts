import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { CAPABILITY, FLAG, REGISTERS } from '../../firmware-protocol/registers.js';
import { packageFile } from '../../src/common/package-files.js';
import { LensbeamClient, startController } from '../../src/index.js';
import { openFleetService } from '../../src/server/fleet/fleet-service.js';
import { createLog } from '../../src/server/shell/log.js';
import { callLensbeam } from '../support/commands.js';
import { freePort, until } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { connectSocket, startService } from '../support/service.js';

const read = (path: string) => readFileSync(packageFile(path), 'utf8');
const DOCUMENTED: Record<string, Record<string, string>> = parse(read('test/released/documented-names.yaml'));

/** Fails with the names under a heading that `namesIn` does not find in their group. */
async function expectAll(heading: string, namesIn: (group: string) => unknown) {
  const missing: string[] = [];
  for (const [group, names] of Object.entries(DOCUMENTED[heading]!)) {
    const found = ((await namesIn(group)) ?? []) as string[];
    for (const name of names.split(' ')) if (!found.includes(name)) missing.push(`${group}: ${name}`);
  }
  expect(missing).toEqual([]);
}

/** The keys, the `key=default` pairs and the allowed values at a path in a JSON Schema. */
function namesAt(schema: any, path: string[]): string[] {
  if (!schema) return [];
  const parts = [schema.items, schema.anyOf, schema.oneOf, schema.allOf].flat();
  const keys = Object.entries<any>(schema.properties ?? {});
  const own = path.length
    ? namesAt(schema.properties?.[path[0]!], path.slice(1))
    : [schema.enum ?? schema.const ?? [], ...keys.map(([key, value]) => [key, `${key}=${value.default}`])];
  return [...own.flat().map(String), ...parts.flatMap((part) => namesAt(part, path))];
}

const getIfServed = async (url: string) => ((await fetch(url)).ok ? ['GET'] : []);

describe('every documented name still exists', () => {
  it('among the commands and their flags', () =>
    expectAll('commands', async (command) => {
      const { stdout } = await callLensbeam([...command.split(' '), '--help']);
      return stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
    }));

  it("among the controller's routes, fields and metrics", async () => {
    const { url } = await startService();
    const { paths, components } = await (await fetch(`${url}/docs-json`)).json();
    await expectAll('routes', (path) => {
      if (!paths[path]) return getIfServed(url + path);
      return Object.entries<any>(paths[path]).flatMap(([method, { parameters = [] }]) => [
        method.toUpperCase(),
        ...parameters.map(({ name }: any) => name),
      ]);
    });
    await expectAll('fields', (path) => namesAt({ properties: components.schemas }, path.split('.')));
    const metrics = await (await fetch(`${url}/metrics`)).text();
    await expectAll('metrics', (prefix) => metrics.match(new RegExp(`(?<=^# TYPE ${prefix})\\w+`, 'gm')));
  });

  it("among the fleet's routes", async () => {
    const settings = { host: '127.0.0.1', port: 0, log: createLog('silent') };
    const { url, close } = await openFleetService({ url: `mqtt://127.0.0.1:${await freePort()}` }, settings);
    onTestFinished(close);
    await expectAll('fleetRoutes', (path) => getIfServed(url + path));
  });

  it('among the socket.io events', async () => {
    const socket = await connectSocket((await startService()).url);
    const heard: Record<string, object> = {};
    socket.onAny((event, payload) => (heard[event] = payload));
    const bodies = { watch: [], report: [{ user: 'ue', horn: 'H2' }] };
    for (const [event, body] of Object.entries(bodies)) await socket.emitWithAck(event, ...body);
    await until(() => Object.keys(heard).length >= 2);
    const groups: any = { toServer: bodies, toClient: heard, route: heard.route };
    await expectAll('socketEvents', (group) => Object.keys(groups[group] ?? {}));
  });

  it("among the library's exports", async () => {
    const controller = startController();
    await controller.stop();
    const members: any = { LensbeamClient: LensbeamClient.prototype, Controller: controller };
    await expectAll('exports', (group) => {
      if (members[group]) return Object.getOwnPropertyNames(members[group]);
      const { types } = JSON.parse(read('package.json')).exports[group.replace('lensbeam', '.')];
      return read(types).match(/(?<=^export (type )?\{[^}]*|^export (declare )?\w+ )\w+/gm);
    });
  });

  it("among the site file's keys, with the same defaults", async () => {
    const cwd = scratchFolder();
    await callLensbeam(['init', '--schema-only'], { cwd });
    const schema = JSON.parse(readFileSync(join(cwd, 'lensbeam-site.schema.json'), 'utf8'));
    await expectAll('siteFile', (path) => namesAt(schema, path.split('.').slice(1)));
  });

  it("among the board's registers", () => {
    const groups: any = { registers: REGISTERS, capabilities: CAPABILITY, flags: FLAG };
    return expectAll('registers', (group) => Object.keys(groups[group]));
  });
});
