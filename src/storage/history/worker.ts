import { parentPort, workerData } from 'node:worker_threads';
import { LensbeamError } from '../../common/errors.js';
import type { StoreSettings } from './batch.js';
import { type StoreFailure, failureOf, FAILURES } from './failures.js';
import { Store } from './store.js';

export interface StoreCall {
  readonly method: keyof Store;
  readonly parameters: unknown[];
}

/** A `refusal` means that the query was invalid. After a `failure`, the worker must be replaced. */
export type StoreOutcome =
  { result: unknown } | { refusal: { code: string; message: string } } | { failure: StoreFailure };

const store = new Store(workerData as StoreSettings);
let failure: StoreFailure | undefined;

function perform({ method, parameters }: StoreCall): StoreOutcome {
  try {
    if (failure === undefined)
      return { result: (store[method] as (...all: unknown[]) => unknown)(...parameters) };
  } catch (error) {
    if (error instanceof LensbeamError) return { refusal: { code: error.code, message: error.message } };
    failure = failureOf(error);
  }
  return { failure };
}

parentPort?.on('message', (call: StoreCall) => parentPort?.postMessage(perform(call)));
parentPort?.on('messageerror', () => parentPort?.postMessage({ failure: (failure = FAILURES.unstorable) }));
