import { resolve } from 'node:path';
import { mastCoordinates } from '../../antenna/position.js';
import { LensbeamError } from '../../common/errors.js';
import { hintFor } from '../../common/hints.js';
import type { KeyPath, ValidationIssue } from '../../common/validation.js';
import { readTrack } from '../../formats/tracks/read-track.js';
import { SWITCH_ERROR_CODES } from '../../matrix/switch-error.js';
import { lacksPort, reservedPorts } from '../../site/switch-checks.js';
import { CHECK_IDS, isSelectedBy } from '../conformance/suite.js';
import type { BenchResources } from '../test-bench.js';
import { LIMIT_KEYS } from './measure.js';
import { commandOf, type Step, type StepOf, stepsWithin } from './plan-schema.js';

const MEASURE_KEYS = {
  switchingTime: LIMIT_KEYS.switchingTime,
  reading: [...LIMIT_KEYS.reading, 'unit', 'command'],
  rf: [...LIMIT_KEYS.isolation, 'chain', 'command', 'fromGhz', 'toGhz'],
};

/** Finds the errors that the schema cannot: those that depend on the site, on the board or on several keys. */
class StepValidator {
  readonly issues: ValidationIssue[] = [];

  constructor(
    private readonly resources: BenchResources,
    private readonly folder: string,
    private readonly path: KeyPath,
  ) {}

  validate(step: Step): void {
    switch (step.do) {
      case 'conformance':
        return this.selection(step);
      case 'route':
        if (step.port === undefined && step.horn === undefined) this.refuse([], 'needs a port or a horn.');
        return this.crosspoint(step);
      case 'expect':
        return this.expectation(step);
      case 'repeat':
        if ((step.times === undefined) === (step.forMs === undefined))
          this.refuse([], 'needs times or forMs.');
        return;
      case 'sweep':
        step.chains?.forEach((chain, index) => this.size(['chains', index], 'chain', chain));
        return step.ports?.forEach((port, index) => this.size(['ports', index], 'port', port));
      case 'move-users':
        if (this.resources.site.beams.length === 0) this.refuse([], 'needs horns, and this switch has none.');
        return this.size(['users'], 'chain', step.users);
      case 'replay':
        return this.track(step);
      case 'fault':
        this.size(['fault', 'chain'], 'chain', step.fault.chain);
        this.size(['fault', 'port'], 'port', step.fault.port);
        return this.emulator();
      case 'clear-faults':
        return this.emulator();
      case 'run':
        return this.command(step.command);
      case 'measure':
        return this.measure(step);
      default:
    }
  }

  private refuse(keys: KeyPath, message: string): void {
    this.issues.push({ path: [...this.path, ...keys], message });
  }

  private size(keys: KeyPath, thing: 'chain' | 'port', value = 0): void {
    const last = this.resources[`${thing}s`];
    if (value > last) this.refuse(keys, `is ${value}, but the switch's last ${thing} is ${last}.`);
  }

  private selection(step: StepOf<'conformance'>): void {
    const known = [...new Set(CHECK_IDS.flatMap((id) => [id.replace(/\/.*/, ''), id]))];
    for (const key of ['only', 'except'] as const) {
      step[key]?.forEach((name, index) => {
        if (CHECK_IDS.some((id) => isSelectedBy(id, name))) return;
        this.refuse([key, index], `names no check: "${name}". ${hintFor(name, known)}`);
      });
    }
  }

  private crosspoint({ chain, port, horn }: StepOf<'route' | 'expect'>): void {
    this.size(['chain'], 'chain', chain);
    this.size(['port'], 'port', port);
    const { site } = this.resources;
    if (
      port &&
      site.switches.some((entry) => lacksPort(entry, chain ?? 1, port) || reservedPorts(entry).includes(port))
    ) {
      this.refuse(['port'], `is ${port}, to which chain ${chain ?? 1} cannot be routed.`);
    }
    if (horn === undefined) return;
    if (port !== undefined) this.refuse(['horn'], 'cannot be given together with port.');
    const { beams } = site;
    const beam = beams.find((candidate) => candidate.horn === horn);
    const hint = hintFor(
      horn,
      beams.map((candidate) => candidate.horn),
    );
    if (!beam) this.refuse(['horn'], `names no horn of this switch: "${horn}". ${hint}`);
    else if (
      chain !== undefined &&
      chain <= this.resources.chains &&
      this.resources.chains < Infinity &&
      !beam.chains.includes(chain)
    ) {
      this.refuse(['horn'], `is ${horn}, which chain ${chain} does not reach.`);
    }
  }

  private expectation(step: StepOf<'expect'>): void {
    const given = [step.port ?? step.horn, step.state, step.alarm].filter((value) => value !== undefined);
    if (given.length !== 1) this.refuse([], 'needs exactly one of port, horn, state and alarm.');
    if (step.alarm !== undefined && !SWITCH_ERROR_CODES.some((code) => code === step.alarm)) {
      this.refuse(['alarm'], `names no alarm: "${step.alarm}". ${hintFor(step.alarm, SWITCH_ERROR_CODES)}`);
    }
    this.crosspoint(step);
  }

  private track(step: StepOf<'replay'>): void {
    try {
      const track = readTrack(resolve(this.folder, step.track));
      if (track.at(0).latitude !== undefined) mastCoordinates(this.resources.site.mast);
    } catch (error) {
      if (!(error instanceof LensbeamError)) throw error;
      this.refuse(['track'], `cannot be played. ${error.message}`);
    }
  }

  private emulator(): void {
    if (this.resources.canStageFaults) return;
    this.refuse(
      ['do'],
      'stages faults, which needs the built-in emulator, or --control for an emulator in another process.',
    );
  }

  private command(name: string): void {
    const { commands } = this.resources;
    if (commands.includes(name)) return;
    const hint = commands.length > 0 ? hintFor(name, commands) : 'Add it to bench.commands in the site file.';
    this.refuse(['command'], `names no command of the bench: "${name}". ${hint}`);
  }

  private measure(step: StepOf<'measure'>): void {
    const { quantity, fromGhz = 0, toGhz = Infinity } = step;
    const keys: readonly string[] =
      MEASURE_KEYS[quantity === 'switchingTime' || quantity === 'reading' ? quantity : 'rf'];
    for (const key of Object.keys(step)) {
      if (['do', 'name', 'quantity', ...keys].includes(key)) continue;
      this.refuse([key], `does not apply to ${quantity}. Use: ${keys.join(', ')}.`);
    }
    const [minKey, maxKey] = LIMIT_KEYS[quantity];
    const [min, max] = [step[minKey], step[maxKey]];
    if ((min ?? -Infinity) > (max ?? Infinity)) this.refuse([minKey], `is above ${maxKey}.`);
    if (fromGhz > toGhz) this.refuse(['fromGhz'], 'is above toGhz.');
    this.size(['chain'], 'chain', step.chain);
    if (quantity === 'reading' && step.unit === undefined) this.refuse(['unit'], 'is missing.');
    if (quantity === 'reading' && step.command === undefined) this.refuse(['command'], 'is missing.');
    else if (quantity !== 'switchingTime') this.command(commandOf(step));
  }
}

/** `folder` is where the plan's files are. */
export function validateStep(
  step: Step,
  path: KeyPath,
  resources: BenchResources,
  folder: string,
): ValidationIssue[] {
  const validator = new StepValidator(resources, folder, path);
  validator.validate(step);
  const inner = stepsWithin(step).flatMap((each, index) =>
    validateStep(each, [...path, 'steps', index], resources, folder),
  );
  return [...validator.issues, ...inner];
}
