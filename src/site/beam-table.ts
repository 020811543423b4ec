import type { Beam } from '../antenna/beam.js';
import { LensbeamError } from '../common/errors.js';
import { hintFor } from '../common/hints.js';
import { range } from '../common/numbers.js';
import type { KeyPath, ValidationIssue } from '../common/validation.js';
import {
  type AntennaFiles,
  hornFrequencyGhz,
  type Panel,
  patternReading,
  type PatternReading,
  radiatorOf,
} from './panel-beams.js';
import type { HornEntry, PanelEntry } from './panel-schema.js';
import { withRelativeGains } from './pattern-gains.js';
import type { SiteEntries } from './site-schema.js';
import { clashOnPort, lacksPort, reservedPorts } from './switch-checks.js';
import type { SwitchEntry } from './switch-schema.js';

const MAX_HORNS = 1024;

interface ListedHorn {
  readonly entry: HornEntry;
  readonly path: KeyPath;
  readonly panel: Panel;
  readonly switchEntry: SwitchEntry;
}

type Cabling = Pick<Beam, 'horn' | 'switch' | 'port' | 'chains'>;

function firstFree<T>(taken: Set<T>, candidate: (count: number) => T): T {
  let count = 1;
  while (taken.has(candidate(count))) count++;
  taken.add(candidate(count));
  return candidate(count);
}

/** Computes every horn's id, port and beam, and collects the validation issues that it finds. */
export class BeamTable {
  readonly panels: Panel[] = [];
  readonly beams: Beam[] = [];
  /** The id of every horn, including horns with an error. */
  readonly hornIds = new Set<string>();
  readonly issues: ValidationIssue[] = [];
  readonly patternReadings: PatternReading[] = [];
  private readonly cabled: Cabling[] = [];

  constructor(
    private readonly entries: SiteEntries,
    private readonly files: AntennaFiles,
  ) {
    const horns = entries.panels.flatMap((panel, index) => this.listHorns(panel, ['panels', index]));
    if (horns.length > MAX_HORNS) {
      this.addIssue(['panels'], `has ${horns.length} horns, and the limit is ${MAX_HORNS}.`);
      return;
    }
    // Ids and ports that the file states are reserved first, so that no default takes one of them.
    for (const { entry } of horns) if (entry.id !== undefined) this.hornIds.add(entry.id);
    const takenPorts = new Map(entries.switches.map((entry) => [entry, new Set(reservedPorts(entry))]));
    for (const { entry, switchEntry } of horns) if (entry.port) takenPorts.get(switchEntry)?.add(entry.port);
    for (const horn of horns) {
      const id = horn.entry.id ?? firstFree(this.hornIds, (count) => `H${count}`);
      const port =
        horn.entry.port ?? firstFree(takenPorts.get(horn.switchEntry) ?? new Set<number>(), (count) => count);
      this.addBeam(horn, this.cable(horn, id, port));
    }
  }

  private listHorns(entry: PanelEntry, path: KeyPath): ListedHorn[] {
    const panel = { ...entry, lens: this.lensOf(entry, path) };
    this.panels.push({
      id: panel.id,
      lens: panel.lens,
      bearingDeg: panel.bearingDeg,
      downtiltDeg: panel.downtiltDeg,
    });
    const horns: HornEntry[] = entry.horns ?? panel.lens.defaultFeeds.map((feed) => ({ ...feed, lossDb: 0 }));
    const needsSwitch = entry.switch !== undefined || horns.some((horn) => horn.switch === undefined);
    const panelSwitch = needsSwitch ? this.switchNamed(entry.switch, path) : undefined;
    return withRelativeGains(horns, panel.lens, this.files).flatMap((horn, index) => {
      const hornPath = [...path, 'horns', index];
      const switchEntry = horn.switch === undefined ? panelSwitch : this.switchNamed(horn.switch, hornPath);
      return switchEntry ? [{ entry: horn, path: hornPath, panel, switchEntry }] : [];
    });
  }

  private lensOf(entry: PanelEntry, path: KeyPath): Panel['lens'] {
    try {
      return this.files.lens(entry.lens);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      this.addIssue([...path, 'lens'], error.message);
      // A stand-in lens lets the panel's other errors be reported too.
      return this.files.lens('straight-line');
    }
  }

  private switchNamed(id: string | undefined, path: KeyPath): SwitchEntry | undefined {
    const { switches } = this.entries;
    const named = switches.find((entry) => entry.id === id);
    const only = switches.length === 1 ? switches[0] : undefined;
    if (!named && (id !== undefined || !only)) {
      const hint = hintFor(
        id ?? '',
        switches.map((entry) => entry.id),
      );
      this.addIssue(
        [...path, 'switch'],
        `${id === undefined ? 'is missing' : `names no switch: "${id}"`}. ${hint}`,
      );
    }
    return named ?? only;
  }

  private cable({ entry, path, switchEntry }: ListedHorn, id: string, port: number): Cabling {
    const cabling = {
      horn: id,
      switch: switchEntry.id,
      port,
      chains: entry.chains ?? range(1, switchEntry.chains),
    };
    if (this.cabled.some((other) => other.horn === id)) {
      this.addIssue([...path, 'id'], `repeats "${id}". Horn ids are unique in a site.`);
    }
    const occupant = this.cabled.find(
      (other) =>
        other.switch === switchEntry.id && other.port === port && clashOnPort(switchEntry, other, cabling),
    );
    if (occupant)
      this.addIssue(
        [...path, 'port'],
        `is port ${port} of switch ${switchEntry.id}, which ${occupant.horn} has.`,
      );
    if (reservedPorts(switchEntry).includes(port)) {
      this.addIssue(
        [...path, 'port'],
        `is port ${port}, on which switch ${switchEntry.id} parks its chains.`,
      );
    }
    const absent = cabling.chains.find((chain) => chain > switchEntry.chains);
    if (absent) {
      this.addIssue(
        [...path, 'chains'],
        `names chain ${absent}, but switch ${switchEntry.id} has ${switchEntry.chains}.`,
      );
    }
    const unwired = cabling.chains.find((chain) => lacksPort(switchEntry, chain, port));
    if (unwired) {
      this.addIssue(
        [...path, 'port'],
        `is port ${port}, which chain ${unwired} of switch ${switchEntry.id} doesn't have.`,
      );
    }
    this.cabled.push(cabling);
    return cabling;
  }

  private addBeam({ entry, path, panel }: ListedHorn, cabling: Cabling): void {
    const radiator = radiatorOf(entry, panel, this.files);
    if ('message' in radiator) return this.addIssue([...path, ...radiator.path], radiator.message);
    const frequencyGhz = hornFrequencyGhz(entry, panel, this.files);
    this.beams.push({ ...cabling, panel: panel.id, lossDb: entry.lossDb, frequencyGhz, ...radiator });
    if (entry.pattern)
      this.patternReadings.push(patternReading(cabling.horn, entry, entry.pattern, this.files));
  }

  private addIssue(path: KeyPath, message: string): void {
    this.issues.push({ path, message });
  }
}
