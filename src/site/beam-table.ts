import type { Beam } from '../antenna/beam.js';
import { LensbeamError } from '../common/errors.js';
import { hintFor } from '../common/hints.js';
import { range } from '../common/numbers.js';
import type { KeyPath, ValidationIssue } from '../common/validation.js';
import {
  type AntennaFiles,
  type Panel,
  patternReading,
  type PatternReading,
  radiatorOf,
} from './panel-beams.js';
import type { HornEntry, PanelEntry } from './panel-schema.js';
import { withSharedOffsets } from './pattern-gains.js';
import type { SiteEntries } from './site-schema.js';
import { clashOnPort, lacksPort, reservedPorts } from './switch-checks.js';
import type { SwitchEntry } from './switch-schema.js';

const MAX_HORNS = 1024;

interface ListedHorn {
  readonly entry: HornEntry;
  readonly path: KeyPath;
  readonly panel: Panel;
  readonly cabledTo: SwitchEntry;
}

type Cabling = Pick<Beam, 'horn' | 'switch' | 'port' | 'chains'>;

function firstFree<T>(taken: Set<T>, candidate: (count: number) => T): T {
  let count = 1;
  while (taken.has(candidate(count))) count++;
  taken.add(candidate(count));
  return candidate(count);
}

/** Works out every horn's id, port and beam, and gathers all that is wrong on the way. */
export class BeamTable {
  readonly panels: Panel[] = [];
  readonly beams: Beam[] = [];
  /** The id of every horn, also of those with a mistake. */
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
      this.refuse(['panels'], `has ${horns.length} horns, and the limit is ${MAX_HORNS}.`);
      return;
    }
    // Ids and ports that the file states are reserved first, so that no default takes one of them.
    for (const { entry } of horns) if (entry.id !== undefined) this.hornIds.add(entry.id);
    const takenPorts = new Map(entries.switches.map((entry) => [entry, new Set(reservedPorts(entry))]));
    for (const { entry, cabledTo } of horns) if (entry.port) takenPorts.get(cabledTo)?.add(entry.port);
    for (const horn of horns) {
      const id = horn.entry.id ?? firstFree(this.hornIds, (count) => `H${count}`);
      const port =
        horn.entry.port ?? firstFree(takenPorts.get(horn.cabledTo) ?? new Set<number>(), (count) => count);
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
    return withSharedOffsets(horns, panel.lens, this.files).flatMap((horn, index) => {
      const hornPath = [...path, 'horns', index];
      const cabledTo = horn.switch === undefined ? panelSwitch : this.switchNamed(horn.switch, hornPath);
      return cabledTo ? [{ entry: horn, path: hornPath, panel, cabledTo }] : [];
    });
  }

  private lensOf(entry: PanelEntry, path: KeyPath): Panel['lens'] {
    try {
      return this.files.lens(entry.lens);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      this.refuse([...path, 'lens'], error.message);
      // Any lens will do for finding the panel's other mistakes.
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
      this.refuse(
        [...path, 'switch'],
        `${id === undefined ? 'is missing' : `names no switch: "${id}"`}. ${hint}`,
      );
    }
    return named ?? only;
  }

  private cable({ entry, path, cabledTo }: ListedHorn, id: string, port: number): Cabling {
    const cabling = {
      horn: id,
      switch: cabledTo.id,
      port,
      chains: entry.chains ?? range(1, cabledTo.chains),
    };
    if (this.cabled.some((other) => other.horn === id)) {
      this.refuse([...path, 'id'], `repeats "${id}". Horn ids are unique in a site.`);
    }
    const occupant = this.cabled.find(
      (other) => other.switch === cabledTo.id && other.port === port && clashOnPort(cabledTo, other, cabling),
    );
    if (occupant)
      this.refuse([...path, 'port'], `is port ${port} of switch ${cabledTo.id}, which ${occupant.horn} has.`);
    if (reservedPorts(cabledTo).includes(port)) {
      this.refuse([...path, 'port'], `is port ${port}, on which switch ${cabledTo.id} parks its chains.`);
    }
    const absent = cabling.chains.find((chain) => chain > cabledTo.chains);
    if (absent) {
      this.refuse(
        [...path, 'chains'],
        `names chain ${absent}, but switch ${cabledTo.id} has ${cabledTo.chains}.`,
      );
    }
    const unwired = cabling.chains.find((chain) => lacksPort(cabledTo, chain, port));
    if (unwired) {
      this.refuse(
        [...path, 'port'],
        `is port ${port}, which chain ${unwired} of switch ${cabledTo.id} doesn't have.`,
      );
    }
    this.cabled.push(cabling);
    return cabling;
  }

  private addBeam({ entry, path, panel }: ListedHorn, cabling: Cabling): void {
    const radiator = radiatorOf(entry, panel, this.files);
    if ('message' in radiator) return this.refuse([...path, ...radiator.path], radiator.message);
    this.beams.push({ ...cabling, panel: panel.id, lossDb: entry.lossDb, ...radiator });
    if (entry.pattern)
      this.patternReadings.push(patternReading(cabling.horn, entry, entry.pattern, this.files));
  }

  private refuse(path: KeyPath, message: string): void {
    this.issues.push({ path, message });
  }
}
