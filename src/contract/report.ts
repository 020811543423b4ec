import { z } from 'zod';
import { LIMITS } from './limits.js';

/** Half of the Earth's circumference, rounded up. Nothing can be farther away. */
const MAX_DISTANCE_M = 2.1e7;
const MAX_DATE_MS = 8.64e15;

const distanceM = z.number().min(-MAX_DISTANCE_M).max(MAX_DISTANCE_M);

const levelDbm = z.number().min(-200).max(50);

const reportFields = z.strictObject({
  user: z.string().min(1).max(LIMITS.userIdCharacters),
  azimuthDeg: z.number().optional().describe('Clockwise from true north, read modulo 360'),
  elevationDeg: z.number().min(-90).max(90).optional().describe('Above the horizon'),
  accuracyDeg: z.number().min(0).max(360).optional().describe('One standard deviation; left out means exact'),
  latitude: z.number().min(-90).max(90).optional(),
  longitude: z.number().min(-180).max(180).optional(),
  eastM: distanceM.optional().describe('From the foot of the mast'),
  northM: distanceM.optional().describe('From the foot of the mast'),
  heightM: distanceM.optional().describe('Above the ground at the mast; 1.5 by default'),
  altitudeM: distanceM.optional().describe('GNSS altitude; used only if the site states its own altitudeM'),
  accuracyM: z
    .number()
    .min(0)
    .max(MAX_DISTANCE_M)
    .optional()
    .describe('One standard deviation; left out means exact'),
  rsrpDbm: z
    .union([z.record(z.string(), levelDbm), levelDbm])
    .optional()
    .describe("Measured RSRP, by horn. A single number is the RSRP on the horn that the user's chain was on"),
  horn: z.string().optional().describe('Selects this horn directly'),
  timeMs: z.number().min(-MAX_DATE_MS).max(MAX_DATE_MS).optional().describe('Unix time of the measurement'),
  ttlMs: z
    .number()
    .min(0)
    .optional()
    .describe('Forget the user after this; 30,000 by default, 0 means never'),
  priority: z
    .number()
    .min(-1e9)
    .max(1e9)
    .optional()
    .describe('A user with a higher priority takes a chain from one with a lower; 0 by default'),
  chain: z.int().min(1).optional().describe("The chain that the user's radio is cabled to"),
  candidates: z.int().min(1).optional().describe('Asks for up to this many horns that are worth measuring'),
});

export type Report = z.output<typeof reportFields>;

type Field = keyof Report;

const POSITION_EXTRAS: Field[] = ['heightM', 'altitudeM', 'accuracyM', 'rsrpDbm'];

/** The five forms of a report, each with its required and optional fields. */
const FORMS: { needs: Field[]; extras: Field[] }[] = [
  { needs: ['azimuthDeg'], extras: ['elevationDeg', 'accuracyDeg', 'rsrpDbm'] },
  { needs: ['latitude', 'longitude'], extras: POSITION_EXTRAS },
  { needs: ['eastM', 'northM'], extras: POSITION_EXTRAS },
  { needs: ['rsrpDbm'], extras: [] },
  { needs: ['horn'], extras: [] },
];

const FORM_FIELDS = new Set(FORMS.flatMap(({ needs, extras }) => [...needs, ...extras]));

function formError(report: Report): string | undefined {
  const given = (Object.keys(report) as Field[]).filter(
    (key) => FORM_FIELDS.has(key) && report[key] !== undefined,
  );
  const form = FORMS.find(({ needs }) => needs.some((field) => given.includes(field)));
  if (!form) return 'needs one of: azimuthDeg; latitude and longitude; eastM and northM; rsrpDbm; horn.';
  const missing = form.needs.find((field) => !given.includes(field));
  if (missing) return `needs ${form.needs.join(' and ')} together, and ${missing} is missing.`;
  const stray = given.find((field) => !form.needs.includes(field) && !form.extras.includes(field));
  if (stray) return `cannot have ${stray} beside ${form.needs.join(' and ')}.`;
  const { rsrpDbm } = report;
  return typeof rsrpDbm === 'object' && Object.keys(rsrpDbm).length === 0
    ? 'has no horn in rsrpDbm.'
    : undefined;
}

export const reportSchema = reportFields.check((context) => {
  const message = context.issues.length === 0 ? formError(context.value) : undefined;
  if (message) context.issues.push({ code: 'custom', input: context.value, message });
});
