import { describe, it } from 'vitest';
import { connectTcp } from '../../src/common/tcp-stream.js';
import { startLibmodbusBoard } from '../support/libmodbus-board.js';
import { LiveHost } from '../support/modbus-host.js';
import { startReferenceFirmware } from '../support/reference-firmware.js';
import { lacks } from '../support/tools.js';
import { play, runs } from './test-vectors.js';

describe.each(runs)('the vectors for a $board board on $framing', ({ board, framing, steps }) => {
  if (framing === 'rtu') {
    it.skipIf(lacks('cc'))('hold for the reference firmware', async () => {
      const { address } = await startReferenceFirmware({ minimal: board === 'minimal' });
      const host = await LiveHost.onSerial(address);
      await play(steps, (request, length) => host.send(request, length));
    });
  }

  if (board === 'minimal') {
    it.skipIf(lacks('libmodbus'))('hold for a board made with libmodbus', async () => {
      const { link } = await startLibmodbusBoard(framing === 'rtu' ? 'rtu' : 'tcp');
      const host =
        link.type === 'tcp'
          ? new LiveHost(await connectTcp(link.host, link.port))
          : await LiveHost.onSerial(link.path);
      // After a frame that it doesn't answer, libmodbus drops whatever follows too closely.
      const answered = steps.filter(({ reply }) => reply);
      await play(answered, (request, length) => host.send(request, length));
    });
  }
});
