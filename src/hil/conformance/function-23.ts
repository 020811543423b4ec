import { FUNCTION, readWriteRequest, registersOf } from '../../../firmware-protocol/frames.js';
import { commandBlock, IDENTIFICATION_BLOCK, isSettling } from '../../../firmware-protocol/registers.js';
import { CheckFailure } from '../../lab/bench/check-failure.js';
import { formatList } from '../../lab/bench/describe-ports.js';
import { type Check, requireClaim } from './check.js';

export const FUNCTION_23_CHECK: Check = {
  id: 'function-23/command',
  title: 'Function 23 applies a command, and then reads',
  async run({ board, crosspoints }) {
    requireClaim(board, 'function23');
    let { ports } = await board.route(board.allOff());
    for (let count = 0; count < 3; count++) {
      ({ ports } = await board.route(crosspoints.distinctPorts(ports), FUNCTION.readWriteRegisters));
    }
    const { reads } = await board.route(ports, FUNCTION.readWriteRegisters);
    if (reads.some(isSettling))
      throw new CheckFailure('A command with the same ports set the settling flag.');

    const { address, length } = IDENTIFICATION_BLOCK;
    const command = [board.takeSequence(), ...ports];
    const pdu = readWriteRequest(address, length, commandBlock(board.chains).address, command);
    const read = formatList(
      registersOf(await board.askOrFail(pdu, 'Function 23 with a read of the identification')),
    );
    if (read !== formatList(await board.read(IDENTIFICATION_BLOCK))) {
      throw new CheckFailure(`Function 23 was to read the identification, and gave ${read}.`);
    }
  },
};
