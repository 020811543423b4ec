import type { DriverEntry } from './drivers/settings.js';

/** What the matrix needs to know of one switch in the site file. */
export interface SwitchSettings extends DriverEntry {
  readonly id: string;
  /** The highest port that a horn uses. */
  readonly ports: number;
  readonly confirmTimeoutMs: number;
  readonly lapseMs: number;
  /** The wait before the confirming read, for a switch that doesn't say when it has settled. */
  readonly settleMs?: number;
  readonly mechanical?: boolean;
}

/** A board that restarts when its port opens ignores requests for up to 3 s. */
export const BOOT_MS = 4000;

/** How long to wait for a switch's first read-back. */
export const firstReadTimeoutMs = ({ program, lapseMs, confirmTimeoutMs }: SwitchSettings): number =>
  (program?.startTimeoutMs ?? BOOT_MS) + lapseMs + confirmTimeoutMs;
