import { PORT_OFF, PORT_UNKNOWN } from '../../../firmware-protocol/registers.js';

export function describePort(port: number | undefined): string {
  if (port === PORT_OFF) return 'off';
  return port === PORT_UNKNOWN || port === undefined ? 'unknown' : `port ${port}`;
}

export const formatList = (values: readonly number[]): string => `[${values.join(', ')}]`;

/** Describes the first chain that is not on its wanted port. Undefined if all of them are. */
export function describeMisroute(wanted: readonly number[], read: readonly number[]): string | undefined {
  const index = wanted.findIndex((port, chain) => read[chain] !== port);
  if (index < 0) return undefined;
  const order = wanted[index] === PORT_OFF ? 'turned off' : `sent to port ${wanted[index]}`;
  return `Chain ${index + 1} was ${order}, but reads ${describePort(read[index])}.`;
}
