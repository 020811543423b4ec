import type { Cell, ReceivedSignal } from '../../../simulator/radio/cell.js';
import type { RadioUser } from '../../../simulator/radio/radio-user.js';

/** One user's true state at one step. */
export interface GroundTruth {
  readonly user: RadioUser;
  /** The power that the user would receive from each of the site's horns, without the switch's loss. */
  readonly hornPowersMw: readonly number[];
  /** The strongest of them. Undefined if no main lobe reaches the user. */
  readonly best: { readonly horn: string; readonly powerMw: number } | undefined;
}

export interface Reception extends ReceivedSignal {
  /** The chain or antenna that serves the user. Users with the same source share its time. */
  readonly source: object;
  /** The power received from the other chains that are on in the same band. */
  readonly interferenceMw: number;
  /** What the user's best horn would give, through the same switch. */
  readonly idealMw: number;
}

/** One way of serving the cell. All of them get the same users, channel and reports. */
export interface Strategy {
  readonly name: string;
  /** How often a chain went to another horn. */
  readonly switchCount: number;
  /** Only the oracle may know where users really are. */
  onGroundTruth?(truths: readonly GroundTruth[]): void;
  /** For each user, undefined if it has no chain. */
  receptions(truths: readonly GroundTruth[]): (Reception | undefined)[];
}

export function groundTruthOf(user: RadioUser, { radiators }: Cell, horns: readonly string[]): GroundTruth {
  const hornPowersMw = radiators.map((radiator) => user.powerFromMw(radiator));
  const powerMw = Math.max(...hornPowersMw);
  const horn = horns[hornPowersMw.indexOf(powerMw)];
  const isCovered = horn !== undefined && radiators.some((radiator) => user.isInMainLobeOf(radiator));
  return { user, hornPowersMw, best: isCovered ? { horn, powerMw } : undefined };
}
