import type { DeviceFindingCode } from '../../matrix/drivers/doctor.js';

/** Scripts rely on these codes. docs/switches.md explains them. */
export type FindingCode =
  | 'no_such_device'
  | 'no_permission'
  | 'port_busy'
  | 'cannot_open'
  | 'cannot_connect'
  | 'line_in_use'
  | 'wrong_baud'
  | 'wrong_parity'
  | 'wrong_unit'
  | 'wrong_link_type'
  | 'wrong_terminator'
  | 'echo'
  | 'latency_timer'
  | 'no_reply'
  | DeviceFindingCode
  | 'timeout_too_short'
  | 'too_slow';

/** One problem. `detail` says what is wrong, and `advice` says what to change. */
export interface Finding {
  readonly code: FindingCode;
  readonly detail: string;
  readonly advice: string;
}

export interface SwitchDiagnosis {
  readonly id: string;
  readonly driver: string;
  readonly link: string;
  /** What was seen to work, and what could not be checked. */
  readonly notes: string[];
  readonly findings: Finding[];
}

export interface Diagnosis {
  readonly ok: boolean;
  readonly switches: readonly SwitchDiagnosis[];
}

export function formatDiagnosis({ ok, switches }: Diagnosis): string {
  const paragraphs = switches.map(({ id, driver, link, notes, findings }) =>
    [
      `Switch ${id} (${driver}) on ${link}`,
      ...notes.map((note) => `  ${note}`),
      ...findings.flatMap(({ detail, advice }) => [`  PROBLEM  ${detail}`, `  FIX      ${advice}`]),
    ].join('\n'),
  );
  const count = switches.flatMap(({ findings }) => findings).length;
  const verdict = ok ? 'All is well.' : `HornReadings ${count === 1 ? 'a problem' : `${count} problems`}.`;
  return [...paragraphs, `${verdict} No switch was moved.`].join('\n\n');
}
