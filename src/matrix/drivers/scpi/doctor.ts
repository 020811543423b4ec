import { SwitchError } from '../../switch-error.js';
import type { DeviceReport, DriverDoctor, LinkCandidate, Ping, WorkingLink } from '../doctor.js';
import { inspectDevice } from '../set-and-read/doctor.js';
import { LineReader, parsePort, printableExcerpt } from './answers.js';
import { Scpi } from './driver.js';
import { DRIVE_SOURCE_ADVICE } from './presets.js';
import { type Instrument, instrumentOf } from './settings.js';

const TYPICAL_LINE_BYTES = 40;
/** An instrument that replies within this time cannot have missed the first ping merely by being slow. */
const FAST_REPLY_MS = 1000;

/** Any printable line counts as an answer, except the echo of the query. */
function ping({ identify, chains, terminator }: Instrument, candidate: LinkCandidate): Ping {
  const query = identify ?? chains[0]?.query ?? '';
  const reader = new LineReader();
  const isAnswer = (line: string): boolean =>
    /^\0*[ -~]+$/.test(line) && /\w/.test(line.replaceAll(query.trim(), ''));
  return {
    request: Buffer.from(query + (candidate.terminator ?? terminator), 'latin1'),
    replyBytes: TYPICAL_LINE_BYTES,
    receive: (bytes) => (reader.read(bytes).some(isAnswer) ? 'switch' : undefined),
  };
}

/** Detects an instrument whose answers lag one query behind, and describes the evidence. */
async function detectLaggingAnswers(scpi: Scpi, working: WorkingLink): Promise<string | undefined> {
  const { instrument } = scpi;
  const { identify, chains } = instrument;
  const query = chains[0]?.query ?? '';
  const isPort = (line = ''): boolean => parsePort(line, instrument) !== undefined;
  // The pings sent `identify`, if it is set, so a lagging instrument answers this query with its name.
  const answer = await scpi.firstAnswerTo(query);
  if (answer === undefined) return undefined;
  if (identify !== undefined) {
    const isLate =
      !isPort(answer) &&
      isPort(await scpi.firstAnswerTo(identify)) &&
      !isPort(await scpi.firstAnswerTo(query)) &&
      isPort(await scpi.firstAnswerTo(query));
    return isLate ? `"${query}" got "${printableExcerpt(answer)}", the answer to "${identify}"` : undefined;
  }
  // A serial instrument may miss its first query for other reasons, as when opening the port restarts it.
  const isLate =
    working.missedFirstPing && working.candidate.type === 'tcp' && working.replyMs < FAST_REPLY_MS;
  return isLate ? `"${query}" got "${printableExcerpt(answer)}" only once it was sent again` : undefined;
}

async function findInstrumentFault(scpi: Scpi, working: WorkingLink): Promise<DeviceReport | undefined> {
  const late = await detectLaggingAnswers(scpi, working);
  if (late) {
    const advice =
      'Restart the instrument, to empty its output queue. A gateway or GPIB adapter must read after each query.';
    const error = new SwitchError('link_down', `The instrument answers one query late: ${late}.`, advice);
    return { code: 'bad_answer', error };
  }
  for (const query of scpi.instrument.driveSourceQueries) {
    if ((await scpi.firstAnswerTo(query)) !== 'OFF') continue;
    const detail = `The relays have no power to move: "${query}" gets OFF.`;
    return { code: 'drive_off', error: new SwitchError('refused', detail, DRIVE_SOURCE_ADVICE) };
  }
  return undefined;
}

export const SCPI_DOCTOR: DriverDoctor = {
  terminatorOf: (settings) => instrumentOf(settings).terminator,
  pinger(settings) {
    const instrument = instrumentOf(settings);
    return (candidate) => ping(instrument, candidate);
  },
  async readDevice(settings, working) {
    const { link, clock, candidate } = working;
    const scpi = new Scpi(settings, link, clock, candidate.terminator);
    return (await findInstrumentFault(scpi, working)) ?? inspectDevice(scpi, settings, working);
  },
};
