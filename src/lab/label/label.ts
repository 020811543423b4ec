import { codeOf, LensbeamError, messageOf } from '../../common/errors.js';
import { checkOutputs } from '../../formats/same-file.js';
import { type ChainChoice, isoTime, readChainHistory } from './chain-history.js';
import { type CsvOptions, CsvRecording } from './csv.js';
import type { HistorySource } from './history-source.js';
import { noTimeError, type Recording, type Tally } from './recording.js';
import { sigmfMetaPath, SigmfRecording } from './sigmf.js';

export interface LabelOptions extends ChainChoice, CsvOptions {
  readonly out: string;
  readonly marginMs: number;
}

export interface Labelled extends Pick<Recording, 'unit' | 'notes'> {
  readonly switch: string;
  readonly chain: number;
  readonly tally: Tally;
}

async function labelRecording(path: string, source: HistorySource, options: LabelOptions): Promise<Labelled> {
  const metaPath = sigmfMetaPath(path);
  const recording = metaPath ? new SigmfRecording(metaPath) : new CsvRecording(path, options);
  const { span, unit } = recording;
  checkOutputs(options.out);
  const history = await readChainHistory(source, span, options, options.marginMs);
  if (!history)
    throw noTimeError(
      `${path} runs from ${isoTime(span.fromTimeMs)} to ${isoTime(span.toTimeMs)}, and nothing is known of that time.`,
    );
  const tally = recording.writeLabelled(options.out, history);
  return {
    switch: history.switch,
    chain: history.chain,
    unit,
    tally,
    notes: [...recording.notes, ...history.notes],
  };
}

/** Writes a copy of a recording that says which beam was on in each part. */
export async function label(path: string, source: HistorySource, options: LabelOptions): Promise<Labelled> {
  // The history is queried first, so that a missing one is reported before a long file is read.
  const { fromTimeMs, toTimeMs } = await source.summary();
  return labelRecording(path, source, options).catch((error: unknown) => {
    if (codeOf(error) !== 'no_time') throw error;
    const span =
      fromTimeMs === null || toTimeMs === null
        ? 'is empty'
        : `has events from ${isoTime(fromTimeMs)} to ${isoTime(toTimeMs)}`;
    throw new LensbeamError('no_time', `${messageOf(error)}\nThe history ${span}.`);
  });
}
