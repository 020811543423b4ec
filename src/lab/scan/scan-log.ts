import { appendFileSync, existsSync, mkdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { LensbeamError } from '../../common/errors.js';
import { toCsv } from '../../formats/csv-writer.js';
import { cannotWrite } from '../../formats/same-file.js';
import { Table } from '../../formats/table/table.js';
import { withTextSource } from '../../formats/table/text-source.js';
import { cannotRead, MEBIBYTE } from '../../formats/text-file.js';
import type { ScanPlan } from './scan-plan.js';

export interface Reading {
  readonly timeMs: number;
  /** The commanded angle. `tableDeg` is the angle that the table reported. */
  readonly targetDeg: number;
  readonly tableDeg: number;
  readonly port: number;
  readonly levelDb: number;
}

export const LOG_FILE = 'readings.csv';
const KEYS = ['timeMs', 'targetDeg', 'tableDeg', 'port', 'levelDb'] as const;
const MAX_BYTES = 256 * MEBIBYTE;

/** The first line of the file. A scan can resume only from a file that has the same line. */
function titleOf({ isSimulated, switchId, chain, beams }: ScanPlan): string {
  const horns = beams.map(({ horn, port }) => `${horn}=${port}`).sort();
  return `# ${isSimulated ? 'Simulated' : 'Measured'} by lensbeam scan on switch ${switchId} chain ${chain}: ${horns.join(' ')}`;
}

/** A scan's readings. Each is written before the next is taken, so that an interrupted scan can resume. */
export class ScanLog {
  readonly path: string;
  private readonly readings = new Map<string, Reading>();
  private hasHeader: boolean;

  constructor(
    private readonly folder: string,
    private readonly plan: ScanPlan,
  ) {
    this.path = join(folder, LOG_FILE);
    this.hasHeader = existsSync(this.path) && this.load();
  }

  get(targetDeg: number, port: number): Reading | undefined {
    return this.readings.get(`${targetDeg} ${port}`);
  }

  /** The number of planned readings that have not been taken. */
  missingCount(): number {
    const { anglesDeg, beams } = this.plan;
    return anglesDeg.flatMap((angleDeg) => beams.filter(({ port }) => !this.get(angleDeg, port))).length;
  }

  /** Creates the file, so that a folder that can't be written is noticed before anything moves. */
  begin(): void {
    if (!this.hasHeader) this.append(`${titleOf(this.plan)}\n${toCsv([[...KEYS, 'horn']])}`);
    this.hasHeader = true;
  }

  add(reading: Reading, horn: string): void {
    this.append(toCsv([[...KEYS.map((key) => reading[key]), horn]]));
    this.keep(reading);
  }

  private keep(reading: Reading): void {
    this.readings.set(`${reading.targetDeg} ${reading.port}`, reading);
  }

  private append(text: string): void {
    try {
      if (!this.hasHeader) mkdirSync(this.folder, { recursive: true });
      appendFileSync(this.path, text);
    } catch (error) {
      throw cannotWrite(this.path, error);
    }
  }

  /** Returns false if the file is empty. */
  private load(): boolean {
    let bytes: Buffer;
    try {
      bytes = readFileSync(this.path);
    } catch (error) {
      throw cannotRead(this.path, error);
    }
    if (bytes.length === 0) return false;
    const title = titleOf(this.plan);
    if (bytes.toString('utf8', 0, bytes.indexOf('\n')).trim() !== title.trim()) {
      throw new LensbeamError(
        'conflict',
        `${this.path} is not from this scan: it should begin "${title.slice(0, 200)}". Give --out another folder.`,
      );
    }
    // A power cut may leave half a line, whose number would be wrong.
    const wholeBytes = bytes.lastIndexOf('\n') + 1;
    if (wholeBytes < bytes.length) truncateSync(this.path, wholeBytes);
    withTextSource(this.path, MAX_BYTES, (source) => {
      const table = new Table(source, {
        isHeader: (columns) => KEYS.every((key, index) => columns[index]?.title === key),
        needs: `the columns ${KEYS.join(', ')}`,
      });
      for (const row of table.rows()) {
        const values = KEYS.map((key, index) => [key, table.number(row, table.columns[index])] as const);
        if (values.every(([, value]) => Number.isFinite(value)))
          this.keep(Object.fromEntries(values) as Record<(typeof KEYS)[number], number>);
      }
    });
    return true;
  }
}
