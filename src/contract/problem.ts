import { z } from 'zod';
import { LensbeamError } from '../common/errors.js';

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    code: z.string().describe('A stable name for the problem, for programs to test'),
    detail: z.string().describe('An explanation for people. Its wording may change'),
  })
  .describe('An RFC 9457 problem');

export type Problem = z.output<typeof problemSchema>;

const TITLES: Readonly<Record<number, string>> = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  409: 'Conflict',
  413: 'Content Too Large',
  415: 'Unsupported Media Type',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
};

/** Any code that is not listed here means bad input, and gets status 400. */
const STATUS_BY_CODE: Readonly<Record<string, number>> = {
  unauthorized: 401,
  forbidden: 403,
  foreign_host: 403,
  foreign_origin: 403,
  not_found: 404,
  conflict: 409,
  not_emulated: 409,
  too_large: 413,
  unsupported_media_type: 415,
  too_many_users: 429,
  too_many_viewers: 429,
  internal: 500,
  busy: 503,
  not_confirmed: 503,
  not_ready: 503,
  stopping: 503,
  unavailable: 503,
};

export function problem(code: string, detail: string, status = STATUS_BY_CODE[code] ?? 400): Problem {
  return { type: 'about:blank', title: TITLES[status] ?? 'Error', status, code, detail };
}

/** The text of an unexpected error goes only to the log, and never to the client. */
export function problemFrom(error: unknown): Problem {
  if (error instanceof LensbeamError) return problem(error.code, error.message);
  return problem('internal', 'lensbeam met an error of its own. Its log has the details.');
}

export function isProblem(reply: object): reply is Problem {
  return 'code' in reply && 'status' in reply;
}

/** Returns the reply, or throws it as a LensbeamError if it is a problem. */
export function throwIfProblem<T extends object>(reply: T | Problem): T {
  if (isProblem(reply)) throw new LensbeamError(reply.code, reply.detail);
  return reply;
}
