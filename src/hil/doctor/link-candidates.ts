import { BROADCAST_UNIT, byteTimeMs, DIRECT_UNIT, MAX_RTU_UNIT } from '../../../firmware-protocol/frames.js';
import { range } from '../../common/numbers.js';
import type { LinkCandidate, Ping } from '../../matrix/drivers/doctor.js';
import type { Finding } from './diagnosis.js';

/** Most common first. */
const BAUD_RATES = [9600, 115_200, 19_200, 38_400, 57_600, 230_400, 460_800, 921_600, 4800, 2400];
const PARITIES = ['none', 'even', 'odd'] as const;
const TERMINATOR_NAMES = new Map([
  ['\n', 'lf'],
  ['\r\n', 'crlf'],
  ['\r', 'cr'],
]);
const LAST_COMMON_UNIT = 16;

/** The wait for the last answer on a connection. */
const TURNAROUND_MS = { serial: 100, network: 500 };
/** The gap between the pings of two units. A slower reply is still recognised, because it carries its unit. */
const PING_GAP_MS = { serial: 18, network: 15, gateway: 35 };

/** Candidates that share one opening of the link. */
export type Round = readonly [LinkCandidate, ...LinkCandidate[]];

const withUnits = (link: LinkCandidate, units: readonly number[]): Round[] => {
  const [first, ...rest] = units.map((unit) => ({ ...link, unit }));
  return first ? [[first, ...rest]] : [];
};

function otherSerialSettings(link: LinkCandidate): LinkCandidate[] {
  if (link.type !== 'serial') return [];
  const settings = [...new Set([link.baud, ...BAUD_RATES])].flatMap((baud) =>
    [...new Set([link.parity, ...PARITIES])].map((parity) => ({ ...link, baud, parity })),
  );
  return settings.slice(1);
}

/** The settings to try for a silent Modbus device, most likely first. The `taken` units belong to other switches. */
export function modbusRounds(link: LinkCandidate, taken: readonly number[]): Round[] {
  const free = (units: number[]): number[] =>
    units.filter((unit) => unit === link.unit || !taken.includes(unit));
  const common = free(range(1, LAST_COMMON_UNIT));
  const rare = free(range(LAST_COMMON_UNIT + 1, MAX_RTU_UNIT));
  if (link.type === 'emulator' || link.type === 'program') return [];
  if (link.type === 'serial') {
    const atOtherSettings = otherSerialSettings(link).flatMap((other) =>
      withUnits(other, [...new Set(free([link.unit, 1, 2]))]),
    );
    return [...withUnits(link, common), ...atOtherSettings, ...withUnits(link, rare)];
  }
  // Modbus TCP goes first, because such a server could mistake a run of RTU frames for a write.
  const overTcp = withUnits({ ...link, type: 'tcp' }, [...common, BROADCAST_UNIT, ...rare, DIRECT_UNIT]);
  return link.type === 'tcp' ? overTcp : [...overTcp, ...withUnits(link, [...common, ...rare])];
}

/** Each candidate is asked twice, because the first query may only finish the line of an earlier candidate. */
export function textRounds(link: LinkCandidate): Round[] {
  const terminators = [...TERMINATOR_NAMES.keys()].filter((terminator) => terminator !== link.terminator);
  const candidates = [
    ...terminators.map((terminator) => ({ ...link, terminator })),
    ...otherSerialSettings(link),
  ];
  return candidates.map((candidate) => [candidate, candidate]);
}

export function otherFraming(link: LinkCandidate): LinkCandidate | undefined {
  if (link.type !== 'tcp' && link.type !== 'rtu-over-tcp') return undefined;
  return { ...link, type: link.type === 'tcp' ? 'rtu-over-tcp' : 'tcp' };
}

export function waitMsFor(candidate: LinkCandidate, { request, replyBytes }: Ping, isLast: boolean): number {
  const needsWholeWait = isLast || candidate.terminator !== undefined;
  if (candidate.type === 'serial') {
    const wireMs = (request.length + replyBytes) * byteTimeMs(candidate.baud);
    return wireMs + (needsWholeWait ? TURNAROUND_MS.serial : PING_GAP_MS.serial);
  }
  if (needsWholeWait) return TURNAROUND_MS.network;
  return candidate.type === 'tcp' ? PING_GAP_MS.network : PING_GAP_MS.gateway;
}

/** A finding for each setting in which the candidate that worked differs from the site's. */
export function* wrongSettingFindings(given: LinkCandidate, found: LinkCandidate): Generator<Finding> {
  if (given.type === 'serial' && found.type === 'serial') {
    if (found.baud !== given.baud) {
      const detail = `The device answers at a baud rate of ${found.baud}, not ${given.baud}.`;
      yield { code: 'wrong_baud', detail, advice: `Set link.baud (--baud) to ${found.baud}.` };
    }
    if (found.parity !== given.parity) {
      const detail = `The device answers with parity ${found.parity}, not ${given.parity}.`;
      yield { code: 'wrong_parity', detail, advice: `Set link.parity (--parity) to ${found.parity}.` };
    }
  }
  if (found.type !== given.type) {
    const [speaks, option] = found.type === 'tcp' ? ['Modbus TCP', 'leave out'] : ['RTU over TCP', 'add'];
    const advice = `Set link.type to ${found.type} (${option} --rtu).`;
    yield { code: 'wrong_link_type', detail: `The device speaks ${speaks}.`, advice };
  }
  if (found.unit !== given.unit) {
    const detail = `Unit ${given.unit} is silent, but unit ${found.unit} answers.`;
    yield {
      code: 'wrong_unit',
      detail,
      advice: `If that is the switch, set link.unit (--unit) to ${found.unit}.`,
    };
  }
  if (found.terminator !== given.terminator) {
    const name = TERMINATOR_NAMES.get(found.terminator ?? '') ?? '';
    const detail = `The instrument answers commands that end in ${name.toUpperCase()}.`;
    yield { code: 'wrong_terminator', detail, advice: `Set scpi.terminator to ${name}.` };
  }
}
