import { SwitchError } from '../../switch-error.js';
import type { Explanation, PortsRead } from '../driver.js';

/** These are physical ports: a parked chain shows its park port here, not 0. */
export interface Reading {
  /** The ports that the outputs select. An instrument that reports only its indicators repeats those here. */
  readonly driven: PortsRead;
  /** The ports that the position indicators show. */
  readonly sensed?: PortsRead | undefined;
  /**
   * The likely cause if `driven` changed without a command. Undefined if a bad contact could explain the change.
   */
  readonly disturbance: 'restart' | 'second_master' | undefined;
}

/** The port for each chain that is to move, by the chain's index. */
export type Moves = ReadonlyMap<number, number>;

/** A switch that can only be set and read. It has no sequence numbers, and doesn't report when it has settled. */
export interface SetAndReadDevice {
  /** True if the chain's lines must all be released before another is driven. */
  needsBreakBeforeMake(index: number): boolean;
  /** Returns the device's model or name, if it has a query for that. */
  identify(isAfterOutage: boolean): Promise<string | undefined>;
  /** Never writes. The result was true at some time after the call began. */
  read(): Promise<Reading>;
  /** Must directly follow a read. Its success confirms nothing; only the next read does. */
  set(moves: Moves, isOverdue: () => boolean): Promise<void>;
  isLosingReplies?(): boolean;
  /** Asks the device why a chain is not on its commanded port. The device may report each error only once. */
  explainWrongRead?(): Promise<Explanation>;
}

export const noSuchPort = (index: number, port: number): SwitchError =>
  new SwitchError(
    'refused',
    `The site file gives chain ${index + 1} no way to reach port ${port}.`,
    "Correct the horn's port or chains, or the switch's wiring or scpi.ports.",
  );
