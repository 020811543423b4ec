import {
  claims,
  commandBlock,
  decodeIdentification,
  IDENTIFICATION_BLOCK,
  isSettling,
  LAST_SEQUENCE,
  PORT_OFF,
} from '../../../firmware-protocol/registers.js';
import { counted } from '../../common/format.js';
import { CheckFailure, failureOf } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import { CheckSkipped } from '../results.js';
import { type Check, requireClaim } from './check.js';
import type { CheckedBoard } from './checked-board.js';

async function expectPowerUpState(board: CheckedBoard): Promise<void> {
  const status = await board.poll((seen) => !isSettling(seen));
  if (status.sequence !== 0) throw new CheckFailure(`After power-up 0x0200 reads ${status.sequence}, not 0.`);
  if (isSettling(status)) throw new CheckFailure('After power-up the settling flag stays set.');
  if (status.commandCount !== 0)
    throw new CheckFailure(`After power-up the counter is ${status.commandCount}, not 0.`);
  if (status.ports.some((port) => port !== PORT_OFF)) {
    throw new CheckFailure(
      `After power-up every chain must be off, but the ports read ${formatList(status.ports)}.`,
    );
  }
}

const HAS_TAKEN_COMMANDS = 'The board has applied commands since power-up. Restart it just before the run.';

/** A sequence number that was neither counted nor written at 0x0100 is a wrong initial value, and not a command. */
async function hasTakenNoCommand(board: CheckedBoard): Promise<boolean> {
  const { sequence, commandCount } = await board.readStatus();
  if (sequence === 0 || commandCount !== 0) return sequence === 0;
  const [written] = await board.read(commandBlock(board.chains));
  return written === 0;
}

export const IDENTITY_CHECKS: Check[] = [
  {
    id: 'identity/capabilities',
    title: 'The identification is constant, and its capability bits are consistent',
    async run({ board }) {
      const again = decodeIdentification(await board.read(IDENTIFICATION_BLOCK));
      const [first, second] = [board.identification, again].map((read) =>
        formatList(Object.values(read) as number[]),
      );
      if (first !== second) throw new CheckFailure(`The identification read ${first}, and then ${second}.`);
      if (claims(again, 'plainMemory') && claims(again, 'function23')) {
        throw new CheckFailure('A plain memory board (bit 2) must not claim function 23 (bit 0).');
      }
    },
  },
  {
    id: 'identity/site',
    title: 'The board has the chains and ports that the site uses',
    run({ board, siteSwitch }) {
      if (!siteSwitch) throw new CheckSkipped('No site file was given.');
      if (board.chains >= siteSwitch.chains && board.ports >= siteSwitch.ports) return Promise.resolve();
      const sizeOf = ({ chains, ports }: { chains: number; ports: number }): string =>
        `${counted(chains, 'chain')} and ${counted(ports, 'port')}`;
      throw new CheckFailure(`The board has ${sizeOf(board)}, but the site uses ${sizeOf(siteSwitch)}.`);
    },
  },
  {
    id: 'power-up/state',
    title: 'After power-up every chain is off, and sequence and counter are 0',
    async run({ board }) {
      if (!(await hasTakenNoCommand(board))) throw new CheckSkipped(HAS_TAKEN_COMMANDS);
      await expectPowerUpState(board);
    },
  },
  {
    id: 'power-up/first-number',
    title: 'An ordered board accepts any sequence number after power-up',
    async run({ board }) {
      requireClaim(board, 'ordered');
      if ((await board.readStatus()).sequence !== 0) throw new CheckSkipped(HAS_TAKEN_COMMANDS);
      board.sequence = LAST_SEQUENCE - 100;
      const failure = await failureOf(board.send(board.allOff()));
      const { sequence } = await board.readStatus();
      board.sequence = 1000;
      if (!failure) return;
      if (sequence !== 0 || (await failureOf(board.send(board.allOff())))) {
        throw new CheckSkipped('The board accepts no other sequence number either.');
      }
      throw failure.reworded(
        (message) => `${message} While 0x0200 reads 0, any sequence number must be accepted.`,
      );
    },
  },
];

export const POWER_CYCLE_CHECK: Check = {
  id: 'power-up/after-cycle',
  title: 'A power cycle turns every chain off, and clears sequence and counter',
  async run({ board, crosspoints, cyclePower }) {
    if (!cyclePower)
      throw new CheckSkipped("It needs the plan's powerCycle to name a command that the bench has.");
    await board.route(crosspoints.distinctPorts());
    board.forgetState();
    await cyclePower();
    await board.modbus.collectBytes();
    await board.modbus.waitUntilAnswering();
    await expectPowerUpState(board);
  },
};
