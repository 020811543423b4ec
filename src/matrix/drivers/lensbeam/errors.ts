import { describeException, hexWord } from '../../../../firmware-protocol/describe-frame.js';
import {
  type BoardSize,
  type Identification,
  MAGIC,
  MAX_CHAINS,
  PROTOCOL_VERSION,
} from '../../../../firmware-protocol/registers.js';
import { addressOf, type LinkSettings } from '../../link/link-settings.js';
import { SwitchError } from '../../switch-error.js';

const notABoard = (link: LinkSettings, evidence: string): SwitchError =>
  new SwitchError(
    'wrong_board',
    `Unit ${link.unit} on ${addressOf(link)} is not a lensbeam board: ${evidence}.`,
    'Check the link and its unit. For a plain relay module, use driver: modbus-io.',
  );

export const lacksRegisters = (link: LinkSettings, exception: number): SwitchError =>
  notABoard(link, `it answers a read of the board's registers with ${describeException(exception)}`);

/** Returns the reason why this board can't serve the site, if there is one. */
export function incompatibilityOf(
  board: Identification,
  needed: BoardSize,
  link: LinkSettings,
): SwitchError | undefined {
  const incompatibility = (detail: string, advice: string): SwitchError =>
    new SwitchError('wrong_board', `The board on ${addressOf(link)} ${detail}.`, advice);
  if (board.magic !== MAGIC) {
    return notABoard(link, `register 0 holds ${hexWord(board.magic)}, not ${hexWord(MAGIC)}`);
  }
  if (board.version !== PROTOCOL_VERSION) {
    return incompatibility(
      `speaks protocol version ${board.version}, but this lensbeam speaks version ${PROTOCOL_VERSION}`,
      'Update lensbeam or the firmware.',
    );
  }
  if (board.chains > MAX_CHAINS) {
    return incompatibility(
      `claims ${board.chains} chains, but a command holds at most ${MAX_CHAINS}`,
      'Fix the firmware.',
    );
  }
  if (board.chains < needed.chains) {
    return incompatibility(
      `has too few chains: it has ${board.chains}, and the site uses ${needed.chains}`,
      "Lower the switch's chains in the site file, or connect a larger board.",
    );
  }
  if (board.ports < needed.ports) {
    return incompatibility(
      `has too few ports: it has ${board.ports}, and the site uses port ${needed.ports}`,
      "Correct the horns' ports in the site file, or connect a larger board.",
    );
  }
  return undefined;
}

export const restarted = (): SwitchError =>
  new SwitchError('restart', 'The board restarted.', 'If nobody restarted it, check its power supply.');

export const secondMaster = (): SwitchError =>
  new SwitchError(
    'second_master',
    'The board applied a command that this controller did not expect.',
    'Stop any other controller, script or PLC that writes to the board.',
  );

export const boardChanged = (): SwitchError =>
  new SwitchError(
    'board_changed',
    "The board's identification changed.",
    'If nobody replaced the board or its firmware, check that the link leads to the right one.',
  );

export const notApplied = (isRefused: boolean): SwitchError =>
  new SwitchError(
    'refused',
    isRefused ? 'The board refused a command.' : 'The board acknowledges commands but does not apply them.',
    "Check that the board's own program is running, and test it with lensbeam hil.",
  );
