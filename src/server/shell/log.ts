import type { LoggerService } from '@nestjs/common';
import { type Logger, pino } from 'pino';
import { LogOutput } from './log-output.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];

/** The token under which Nest provides the pino logger. */
export const LOG = Symbol('log');

export const standardOutput = new LogOutput(process.stdout.fd);

function writePlainText(line: string): void {
  const { time, level, msg, err } = JSON.parse(line) as {
    time: number;
    level: string;
    msg?: string;
    err?: Error;
  };
  const text = [new Date(time).toTimeString().slice(0, 8), level.padEnd(5), msg, err?.stack]
    .filter(Boolean)
    .join(' ');
  standardOutput.write(`${text.replace(/[^\P{Cc}\n]/gu, '�')}\n`);
}

/** Logs JSON lines to standard output, or plain text if that is a terminal. */
export function createLog(level: LogLevel): Logger {
  return pino(
    { level, base: null, formatters: { level: (label) => ({ level: label }) } },
    process.stdout.isTTY ? { write: writePlainText } : standardOutput,
  );
}

/** Nest's messages about modules and routes are logged at debug level, because they only help in debugging. */
export function nestLogger(log: Logger): LoggerService {
  return {
    log: (message: unknown) => log.debug(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (message: unknown) => log.error(message),
  };
}
