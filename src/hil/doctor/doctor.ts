import { addressOf } from '../../matrix/link/link-settings.js';
import type { SiteSwitch } from '../../site/site.js';
import type { Diagnosis, SwitchDiagnosis } from './diagnosis.js';
import { diagnoseProgram } from './program-doctor.js';
import { type DoctorOptions, SwitchDoctor } from './switch-doctor.js';

async function diagnoseLine(
  switches: readonly SiteSwitch[],
  options: DoctorOptions,
): Promise<SwitchDiagnosis[]> {
  const line = { units: switches.map(({ link }) => link.unit), wasSearched: false };
  const diagnoses: SwitchDiagnosis[] = [];
  for (const entry of switches) {
    const diagnosis =
      entry.driver === 'program'
        ? diagnoseProgram(entry, options)
        : new SwitchDoctor(entry, line, options).run();
    diagnoses.push(await diagnosis);
  }
  return diagnoses;
}

/** Finds out why links don't work. Separate lines are diagnosed in parallel, and switches on one line in sequence. */
export async function diagnose(switches: readonly SiteSwitch[], options: DoctorOptions): Promise<Diagnosis> {
  const lineOf = ({ id, link }: SiteSwitch): string =>
    link.type === 'emulator' ? `switch ${id}` : addressOf(link);
  const lines = [...new Set(switches.map(lineOf))].map((line) =>
    switches.filter((entry) => lineOf(entry) === line),
  );
  const diagnoses = (await Promise.all(lines.map((line) => diagnoseLine(line, options)))).flat();
  return {
    ok: diagnoses.every(({ findings }) => findings.length === 0),
    switches: switches.flatMap(({ id }) => diagnoses.filter((diagnosis) => diagnosis.id === id)),
  };
}
