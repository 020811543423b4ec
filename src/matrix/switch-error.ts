import { LensbeamError } from '../common/errors.js';

/** The alarms that a switch can raise. docs/reliability.md says what each means. */
export const SWITCH_ERROR_CODES = [
  'link_down',
  'wrong_board',
  'driver_failed',
  'refused',
  'not_settled',
  'lapse',
  'restart',
  'second_master',
  'board_changed',
  'wrong_port',
  'set_aside',
] as const;

export type SwitchErrorCode = (typeof SWITCH_ERROR_CODES)[number];

/** A fault of a switch or its link. `detail` says what is wrong, and `advice` says what to do. */
export class SwitchError extends LensbeamError {
  declare readonly code: SwitchErrorCode;

  constructor(
    code: SwitchErrorCode,
    detail: string,
    readonly advice: string,
  ) {
    super(code, detail);
  }
}
