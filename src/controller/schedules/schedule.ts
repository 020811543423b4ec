import { isDeepStrictEqual } from 'node:util';
import { isTimed, type Step } from '../../../firmware-protocol/schedule.js';
import type { Beam } from '../../antenna/beam.js';
import { LensbeamError } from '../../common/errors.js';
import { counted } from '../../common/format.js';
import { itemAt } from '../../common/lists.js';
import type { ScheduleRequest } from '../../contract/schedule.js';
import type { Site } from '../../site/site.js';
import type { ScheduleTable } from '../../matrix/switch-matrix.js';
import { beamNamed } from '../horns.js';
import type { RadioChain } from '../steering/radio-chain.js';

export const badSchedule = (message: string): LensbeamError => new LensbeamError('bad_schedule', message);

function portsOf(
  horns: readonly (string | null)[],
  name: string,
  site: Site,
  chains: readonly RadioChain[],
): number[] {
  if (horns.length !== chains.length) {
    const counts = `has ${counted(horns.length, 'item')} in \`horns\`, and the switch has ${counted(chains.length, 'chain')}`;
    throw badSchedule(`${name} ${counts}. Give each chain a horn, or null for off.`);
  }
  return horns.map((horn, index) => {
    if (horn === null) return 0;
    const [beam, chain] = [beamNamed(site, horn), itemAt(chains, index)];
    if (horns.indexOf(horn) !== index) throw badSchedule(`${name} puts horn ${horn} on two chains.`);
    if (chain.reaches(beam)) return beam.port;
    throw new LensbeamError(
      'not_cabled',
      `${name}: chain ${chain.number} of switch ${chain.switch} does not reach horn ${horn}.`,
    );
  });
}

/** A schedule as an operator asked for it. The constructor throws if it doesn't fit the site. */
export class Schedule {
  /** The table as it is when every horn is in service. */
  readonly fullTable: ScheduleTable;
  private latest: ScheduleTable;

  constructor(
    readonly request: ScheduleRequest,
    site: Site,
    private readonly chains: readonly RadioChain[],
  ) {
    const { advance } = request;
    const steps = request.steps.map(({ horns, steered = false, durationUs }, index): Step => {
      const name = `\`steps[${index}]\``;
      const needsDuration = isTimed(request, index);
      if (steered === (horns !== undefined))
        throw badSchedule(`${name} needs either \`horns\` or \`steered: true\`.`);
      if (needsDuration && !durationUs)
        throw badSchedule(`${name} needs \`durationUs\`, since \`advance\` is ${advance}.`);
      return {
        durationUs: needsDuration ? (durationUs ?? 0) : 0,
        ports: horns && portsOf(horns, name, site, chains),
      };
    });
    this.fullTable = this.latest = { id: Symbol(), advance, steps };
  }

  /** Returns the same object while the steps are unchanged, because a new object has to be loaded onto the board. */
  tableWithout(outOfService: ReadonlySet<Beam>): ScheduleTable {
    const portOrOff = (port: number, index: number): number => {
      const beam = itemAt(this.chains, index).beamOn(port);
      return beam && outOfService.has(beam) ? 0 : port;
    };
    const steps = this.fullTable.steps.map(({ durationUs, ports }) => ({
      durationUs,
      ports: ports?.map(portOrOff),
    }));
    if (!isDeepStrictEqual(steps, this.latest.steps)) this.latest = { ...this.fullTable, steps };
    return this.latest;
  }
}

/** Converts a table back to the form of a request. */
export function requestOf({ advance, steps }: ScheduleTable, chains: readonly RadioChain[]): ScheduleRequest {
  const hornOf = (port: number, index: number): string | null =>
    itemAt(chains, index).beamOn(port)?.horn ?? null;
  return {
    advance,
    steps: steps.map(({ durationUs, ports }) => ({
      ...(ports ? { horns: ports.map(hornOf) } : { steered: true }),
      ...(durationUs > 0 && { durationUs }),
    })),
  };
}

export const hasSteeredStep = ({ steps }: ScheduleTable): boolean => steps.some(({ ports }) => !ports);
