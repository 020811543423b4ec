import type { Identity } from '../../firmware-protocol/registers.js';
import { CheckFailure, type CheckFinding, type TracedFrame } from '../lab/bench/check-failure.js';

export type Verdict = 'passed' | 'failed' | 'skipped';

export interface Limits {
  readonly atLeast?: number | undefined;
  readonly atMost?: number | undefined;
}

export interface Measurement extends Limits {
  readonly quantity: string;
  /** Null if the measurement could not be taken, which counts as a failure. */
  readonly value: number | null;
  readonly unit: string;
  readonly chain?: number | undefined;
  readonly port?: number | undefined;
  readonly horn?: string | undefined;
  readonly frequencyGhz?: number;
  /** Unix time. */
  readonly timeMs?: number;
  /** The round of the outermost `repeat`, counted from 1. */
  readonly round?: number | undefined;
  /** The reason why the measurement could not be taken. */
  readonly whyNot?: string;
}

export const isWithinLimits = ({ value, atLeast = -Infinity, atMost = Infinity }: Measurement): boolean =>
  value !== null && value >= atLeast && value <= atMost;

export interface CheckResult {
  readonly id: string;
  /** The requirement that the check tests. */
  readonly title: string;
  readonly verdict: Verdict;
  /** What was wrong, why it was skipped, or what was covered. */
  readonly detail: string;
  readonly durationMs: number;
  /** The frames of the first finding. */
  readonly frames: readonly TracedFrame[];
  /** Empty unless the check failed. `detail` joins the details of these findings. */
  readonly findings: readonly CheckFinding[];
  readonly measurements: readonly Measurement[];
}

export interface CrosspointResult {
  readonly chain: number;
  readonly port: number;
  readonly verdict: 'passed' | 'failed';
  /** The first failure at this crosspoint. */
  readonly detail: string;
  /** The median, from sending the command to reading it back. */
  readonly switchingMs: number | null;
}

export interface BoardInfo extends Partial<Identity> {
  readonly switch: string;
  readonly driver: string;
  readonly link: string;
  readonly isSimulated: boolean;
  readonly chains: number;
  readonly ports: number;
  readonly capabilities: readonly string[];
}

export interface HilReport {
  /** `stopped` means that the plan did not reach its end, and `stopReason` says why. */
  readonly verdict: 'passed' | 'failed' | 'stopped';
  readonly stopReason: string | null;
  readonly plan: string;
  readonly seed: number;
  readonly board: BoardInfo;
  readonly startTimeMs: number;
  readonly durationMs: number;
  readonly counts: Readonly<Record<Verdict, number>>;
  readonly checks: readonly CheckResult[];
  readonly crosspoints: readonly CrosspointResult[];
}

/** Skips a check that does not apply, or whose subject can't be observed on this bench. */
export class CheckSkipped extends Error {}

const MAX_LINES_SHOWN = 8;

export function joinFirstLines(messages: readonly string[]): string {
  const lines = [...new Set(messages)];
  const hiddenCount = lines.splice(MAX_LINES_SHOWN).length;
  return [...lines, ...(hiddenCount > 0 ? [`There are ${hiddenCount} more.`] : [])].join('\n');
}

/** Throws one failure that lists the findings, each with its evidence. */
export function failIfAny(all: readonly CheckFinding[]): void {
  if (all.length === 0) return;
  const detail = joinFirstLines(all.map((finding) => finding.detail));
  const findings = detail.split('\n').map((line) => ({
    detail: line,
    frames: all.find((finding) => finding.detail.split('\n')[0] === line)?.frames ?? [],
  }));
  throw new CheckFailure(detail, findings[0]?.frames, { findings });
}
