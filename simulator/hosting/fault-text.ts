import { LensbeamError } from '../../src/common/errors.js';
import { check, describeIssue } from '../../src/common/validation.js';
import { type Fault, faultSchema } from '../../src/contract/faults.js';

export function checkedFault(input: unknown): Fault {
  const checked = check(faultSchema, input);
  if (!checked.issues) return checked.value;
  const messages = checked.issues.map((issue) => describeIssue(issue, 'it'));
  throw new LensbeamError('bad_fault', `Cannot stage that fault: ${messages.join(' ')}`);
}

/** Parses a fault as given on the command line, such as `late_reply,rate=0.05,delayMs=200`. */
export function parseFault(text: string): Fault {
  const [kind = '', ...settings] = text.trim().split(/\s*[,:]\s*/);
  const entries = settings.map((setting): [string, unknown] => {
    const [key = '', value = ''] = setting.split(/=(.*)/s);
    return [key, value.trim() === '' || Number.isNaN(Number(value)) ? value : Number(value)];
  });
  return checkedFault({ ...Object.fromEntries(entries), kind: kind.replaceAll('-', '_') });
}
