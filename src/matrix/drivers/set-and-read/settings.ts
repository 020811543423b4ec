import { z } from 'zod';
import { range } from '../../../common/numbers.js';

export const MAX_SITE_CHAINS = 64;

const port = z.int().min(1);

export const parkPortSchema = z
  .union([port, z.array(port).max(MAX_SITE_CHAINS)], 'must be a port, or a list with a port for each chain.')
  .optional()
  .describe('For a switch that cannot open: the port on a load that stands for off');

/** Where each chain goes when it is off: its park port, or 0 if it opens. */
export const offPortsOf = ({
  chains,
  parkPort = 0,
}: {
  readonly chains: number;
  readonly parkPort?: z.output<typeof parkPortSchema>;
}): number[] => (typeof parkPort === 'number' ? range(1, chains).map(() => parkPort) : parkPort);
