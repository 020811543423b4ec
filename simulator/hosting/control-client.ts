import { LensbeamError, reasonOf } from '../../src/common/errors.js';
import type { Fault } from '../../src/contract/faults.js';
import type { EmulatorState } from '../emulator/emulator.js';

const TIMEOUT_MS = 10_000;

/**
 * A client for the control interface of `lensbeam emulator --control PORT`. Each call returns the resulting state.
 */
export class EmulatorControlClient {
  constructor(private readonly url: string) {}

  state(): Promise<EmulatorState> {
    return this.request('GET', '/state');
  }

  stage(fault: Fault): Promise<EmulatorState> {
    return this.request('POST', '/faults', JSON.stringify(fault));
  }

  clearFaults(): Promise<EmulatorState> {
    return this.request('DELETE', '/faults');
  }

  private async request(method: string, path: string, body?: string): Promise<EmulatorState> {
    let answer: EmulatorState | { code?: string; detail?: string };
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(new URL(path, this.url), { method, body, signal });
      answer = (await response.json()) as typeof answer;
      if ('ports' in answer) return answer;
    } catch (error) {
      const reason = reasonOf((error as Error).cause ?? error);
      throw new LensbeamError('no_control', `Cannot control the emulator at ${this.url}: ${reason}.`);
    }
    const { code = 'no_control', detail = `${this.url} is not an emulator's control interface.` } = answer;
    throw new LensbeamError(code, detail);
  }
}
