import { spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { EmulatorState } from '../../../simulator/emulator/emulator.js';
import { simulateTouchstone } from '../../../simulator/network-analyser.js';
import { LensbeamError, reasonOf } from '../../common/errors.js';
import type { Fault } from '../../contract/faults.js';
import type { Network } from '../../formats/touchstone/network.js';
import { readTouchstone } from '../../formats/touchstone/read-touchstone.js';
import type { Site } from '../../site/site.js';
import { CheckFailure } from './check-failure.js';
import type { RunClock } from './run-clock.js';

const KEPT_OUTPUT_CHARACTERS = 4096;

export interface ChainAndPort {
  readonly chain?: number | undefined;
  readonly port?: number | undefined;
}

/**
 * Stages faults in an emulator and reads its true state. Checks must not use it, since hardware has nothing like it.
 */
export interface EmulatorControl {
  stage(fault: Fault): unknown;
  clearFaults(): unknown;
  state(): EmulatorState | Promise<EmulatorState>;
}

/** The site's bench commands. With an emulator, `analyser` and `power-cycle` are simulated unless the site has them. */
export class Equipment {
  hasStagedFaults = false;

  constructor(
    private readonly site: Site,
    private readonly clock: RunClock,
    readonly emulator: EmulatorControl | undefined,
  ) {}

  commandNames(): string[] {
    return [
      ...new Set([
        ...Object.keys(this.site.bench.commands),
        ...(this.emulator ? ['analyser', 'power-cycle'] : []),
      ]),
    ];
  }

  async stage(fault: Fault): Promise<void> {
    this.hasStagedFaults = true;
    await this.emulator?.stage(fault);
  }

  async clearFaults(): Promise<void> {
    if (this.hasStagedFaults) await this.emulator?.clearFaults();
  }

  /** Runs a bench command, and returns its standard output. */
  async run(
    name: string,
    values: ChainAndPort & { readonly file?: string; readonly angle?: number } = {},
  ): Promise<string> {
    const { commands } = this.site.bench;
    const words = Object.hasOwn(commands, name) ? commands[name] : undefined;
    if (words) {
      const fill = (word: string): string =>
        word.replace(/\{(chain|port|file|angle)\}/g, (_, key: keyof typeof values) =>
          String(values[key] ?? ''),
        );
      return this.execute(name, words.map(fill));
    }
    if (name === 'power-cycle') await this.emulator?.stage({ kind: 'restart' });
    else if (this.emulator && values.file) {
      writeFileSync(values.file, simulateTouchstone(await this.emulator.state(), this.site.beams));
    }
    return '';
  }

  /** Runs a command that writes a Touchstone file. The path is new each time, so an old file can't pass. */
  async sweep(name: string, crosspoint: ChainAndPort): Promise<Network> {
    const folder = mkdtempSync(join(tmpdir(), 'lensbeam-'));
    const file = join(folder, 'sweep.s2p');
    try {
      await this.run(name, { ...crosspoint, file });
      if (!existsSync(file))
        throw new CheckFailure(`${name} wrote no file. It must write to the path in {file}.`);
      return readTouchstone(file);
    } catch (error) {
      const isUnreadable = error instanceof LensbeamError && error.message.includes(file);
      throw isUnreadable ? new CheckFailure(error.message.replace(file, `The file from ${name}`)) : error;
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  private async execute(name: string, [program = '', ...args]: string[]): Promise<string> {
    const { commandTimeoutMs } = this.site.bench;
    const child = spawn(program, args, { cwd: this.site.folder, stdio: ['ignore', 'pipe', 'pipe'] });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text: string) => {
        output[stream] = (output[stream] + text).slice(-KEPT_OUTPUT_CHARACTERS);
      });
    }
    let reason: string | undefined = `did not end within ${commandTimeoutMs} ms`;
    const ended = new Promise<string | undefined>((resolve) => {
      child.on('error', (error) => resolve(`could not start ${program}: ${reasonOf(error)}`));
      child.on('close', (status, signal) =>
        resolve(status === 0 ? undefined : `ended with status ${status ?? signal}`),
      );
    });
    try {
      await this.clock.pause(
        commandTimeoutMs,
        ended.then((outcome) => void (reason = outcome)),
      );
    } finally {
      child.kill('SIGKILL');
      // A process that the command left running may hold these pipes open.
      child.stdout.destroy();
      child.stderr.destroy();
    }
    if (!reason) return output.stdout;
    const lastLine = output.stderr.trim().split('\n').at(-1);
    throw new CheckFailure(
      `The command ${name} ${reason}.${lastLine ? ` Its last error line was: ${lastLine}` : ''}`,
      [],
    );
  }
}
