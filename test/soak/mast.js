// One board on loopback, and every way to start a program on it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { packageFile } from '../../dist/src/common/package-files.js';

const HOSTS = ['127.0.0.1', 'localhost'];
/** Makes every reading with a shell's built-ins, so that a scan needs no instruments. */
export const SCAN_BENCH = {
  commands: { turn: ['sh', '-c', ':'], level: ['sh', '-c', 'echo -40'] },
  positioner: { type: 'command', command: 'turn' },
  meter: { type: 'command', command: 'level' },
};
const EMBEDDED = `
  const controller = (await import(process.argv[1])).startController(process.argv[2]);
  for (let count = 0; count < 1e5; count++) await controller.report({ user: 'ue', horn: 'H' + (1 + (count % 7)) });`;

export const RIVALS = ['serve', 'hil', 'scan', 'embedded'];

export class Mast {
  #folder = mkdtempSync(join(tmpdir(), 'lensbeam-kills-'));
  #running = new Set();

  /** `root` is the build under test. */
  constructor(random, root = packageFile()) {
    Object.assign(this, { random, root });
  }

  /** `onConnection` gets each port whose contact closes. */
  async open(onConnection) {
    const board = this.#launch([
      packageFile('dist/src/cli/main.js'),
      'emulator',
      '--tcp',
      '0',
      '--json',
      '--control',
      '0',
    ]);
    [this.port, this.controlUrl] = await Promise.all(
      [/listening on \S+:(\d+)/, /Control interface at (\S+)/].map(board.printed),
    );
    let contacts = [];
    board.stdout.on('line', (line) => {
      const { ports } = JSON.parse(line);
      ports.filter((one, chain) => one && one !== contacts[chain]).forEach(onConnection);
      contacts = ports;
    });
    for (const host of HOSTS) {
      const link = { type: 'tcp', host, port: Number(this.port) };
      const switches = [{ id: 'main', link, confirmTimeoutMs: 20_000, lapseMs: 20_000 }];
      mkdirSync(join(this.#folder, host));
      writeFileSync(
        this.#config(host),
        JSON.stringify({ switches, panels: [{ id: 'north' }], bench: SCAN_BENCH }),
      );
    }
  }

  /** Lets the board finish the last command, and say so. Gives where its contacts are. */
  async settle() {
    await delay(50);
    const { ports } = await (await fetch(`${this.controlUrl}/state`)).json();
    await delay(10);
    return ports;
  }

  /** Each time with any of the site files, data folders and working directories. */
  start(command) {
    const { random, root } = this;
    const host = random.pick(HOSTS);
    const config = ['--config', this.#config(host)];
    const dataDir = random.pick([[], ...['a', 'b'].map((name) => ['--data-dir', join(this.#folder, name)])]);
    const cwd = mkdtempSync(join(this.#folder, 'cwd-'));
    if (command === 'embedded') {
      const library = pathToFileURL(join(root, 'dist/src/index.js'));
      return this.#launch(['--input-type=module', '-e', EMBEDDED, library, config[1]], cwd);
    }
    const args = {
      serve: [...config, ...dataDir, '--port', '0'],
      hil: [...random.pick([config, ['--tcp', `${host}:${this.port}`]]), '--yes'],
      scan: [...config, ...dataDir, '--out', 'scanned', '--yes'],
    };
    return this.#launch([join(root, 'dist/src/cli/main.js'), command, ...(args[command] ?? config)], cwd);
  }

  async close() {
    await Promise.all([...this.#running].map(({ kill }) => kill()));
    rmSync(this.#folder, { recursive: true, force: true });
  }

  #config(host) {
    return join(this.#folder, host, 'site.json');
  }

  /** `printed` gives the first match in a line of its output, or undefined once it has ended. */
  #launch(args, cwd) {
    const env = {
      ...process.env,
      XDG_STATE_HOME: this.#folder,
      LENSBEAM_SERVICE_DIR: join(this.#folder, 'service'),
    };
    const child = spawn(process.execPath, args, { cwd, env });
    const ended = once(child, 'close').then(([status]) => (this.#running.delete(program), status));
    const [stdout, stderr] = [child.stdout, child.stderr].map((input) => createInterface({ input }));
    const printed = (pattern) =>
      new Promise((resolve) => {
        for (const lines of [stdout, stderr])
          lines.on('line', (line) => pattern.test(line) && resolve(pattern.exec(line)[1]));
        ended.then(() => resolve(undefined));
      });
    const program = { stdout, printed, ended, kill: () => (child.kill('SIGKILL'), ended) };
    this.#running.add(program);
    return program;
  }
}
