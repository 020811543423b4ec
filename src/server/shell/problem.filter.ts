import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { LIMITS } from '../../contract/limits.js';
import { type Problem, problem, problemFrom } from '../../contract/problem.js';

export function sendProblem(reply: FastifyReply, refusal: Problem): void {
  if (refusal.status === 401) void reply.header('www-authenticate', 'Bearer');
  void reply.status(refusal.status).type('application/problem+json').send(refusal);
}

/** Nest and Fastify reject some requests themselves, and each stores the HTTP status in a different place. */
function statusOf(error: unknown): number {
  if (error instanceof HttpException) return error.getStatus();
  return error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
}

export function problemOfRequest(error: unknown): Problem {
  const status = statusOf(error);
  if (status === 404) return problem('not_found', 'There is no such route. /docs lists those that exist.');
  if (status === 413) return problem('too_large', `A body holds at most ${LIMITS.bodyBytes} bytes.`);
  if (status === 415)
    return problem('unsupported_media_type', 'Send JSON, with `Content-Type: application/json`.');
  return status < 500 ? problem('bad_request', messageOf(error), status) : problemFrom(error);
}

/** Turns every error of a route into an RFC 9457 problem. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly log: Logger) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const refusal = problemOfRequest(error);
    if (refusal.code === 'internal') this.log.error({ err: error }, 'A request failed.');
    sendProblem(host.switchToHttp().getResponse<FastifyReply>(), refusal);
  }
}
