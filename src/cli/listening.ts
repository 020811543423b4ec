import { createSecureContext } from 'node:tls';
import { type Command, Option } from 'commander';
import { LensbeamError, messageOf } from '../common/errors.js';
import { MEBIBYTE, readTextFile } from '../formats/text-file.js';
import type { ShellSettings } from '../server/shell/http-shell.js';
import { createLog, LOG_LEVELS, type LogLevel } from '../server/shell/log.js';
import { integerIn } from './options.js';

export interface ListeningOptions {
  readonly port: number;
  readonly host: string;
  readonly allowHost?: string[];
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly logLevel: LogLevel;
}

/** The options of every command that serves HTTP. */
export function addListeningOptions(command: Command, defaultPort: number): Command {
  return command
    .option(
      '--port <number>',
      'the port for HTTP and socket.io; 0 picks a free one',
      integerIn(0, 65_535),
      defaultPort,
    )
    .option(
      '--host <address>',
      'the address to listen on; any but loopback needs LENSBEAM_TOKEN',
      '127.0.0.1',
    )
    .option(
      '--allow-host <name>',
      'another name that clients may use (repeatable)',
      (name, names: string[] = []) => [...names, name],
    )
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate')
    .option('--tls-key <file>', "the certificate's PEM key")
    .addOption(
      new Option('--log-level <level>', 'debug adds every route change').choices(LOG_LEVELS).default('info'),
    );
}

function readTls({ tlsCert, tlsKey }: ListeningOptions): ShellSettings['tls'] {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (!tlsCert || !tlsKey) throw new LensbeamError('bad_tls', '--tls-cert and --tls-key go together.');
  const tls = { cert: readTextFile(tlsCert, MEBIBYTE), key: readTextFile(tlsKey, MEBIBYTE) };
  try {
    if (!tls.cert || !tls.key) throw new Error('a file is empty');
    createSecureContext(tls);
  } catch (error) {
    const reason = messageOf(error).split('::').at(-1);
    throw new LensbeamError(
      'bad_tls',
      `${tlsCert} and ${tlsKey} are not a PEM certificate and its key: ${reason}.`,
    );
  }
  return tls;
}

export function shellSettings(options: ListeningOptions): ShellSettings {
  return {
    host: options.host,
    port: options.port,
    allowedHosts: options.allowHost,
    tls: readTls(options),
    controlToken: process.env.LENSBEAM_TOKEN,
    viewToken: process.env.LENSBEAM_VIEW_TOKEN,
    log: createLog(options.logLevel),
  };
}
