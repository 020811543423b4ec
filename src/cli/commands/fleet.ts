import type { Command } from 'commander';
import { LensbeamError } from '../../common/errors.js';
import { DEFAULT_PORT } from '../../contract/limits.js';
import { brokerUrlIssue, DEFAULT_KEEPALIVE_S, MAX_KEEPALIVE_S, usesTls } from '../../site/service-schema.js';
import { addListeningOptions, type ListeningOptions, shellSettings } from '../listening.js';
import { examples, integerIn } from '../options.js';
import { type RunningService, runService } from '../service-process.js';

interface FleetOptions extends ListeningOptions {
  readonly mqtt: string;
  readonly mqttCa?: string;
  readonly mqttKeepaliveS?: number;
}

async function open(options: FleetOptions): Promise<RunningService> {
  const urlIssue = brokerUrlIssue(options.mqtt);
  if (urlIssue) throw new LensbeamError('bad_arguments', `--mqtt ${urlIssue}`);
  if (options.mqttCa !== undefined && !usesTls(options.mqtt)) {
    throw new LensbeamError('bad_arguments', '--mqtt-ca is for TLS, so --mqtt must begin with mqtts://.');
  }
  const settings = shellSettings(options);
  const { openFleetService } = await import('../../server/fleet/fleet-service.js');
  const service = await openFleetService(
    { url: options.mqtt, caFile: options.mqttCa, keepaliveS: options.mqttKeepaliveS },
    settings,
  );
  settings.log.info({ url: service.url }, `The fleet page is listening on ${service.url}`);
  return { ...service, log: settings.log };
}

export function define(command: Command): void {
  command
    .description('Show all the masts that use an MQTT broker on one read-only page.')
    .requiredOption(
      '--mqtt <url>',
      'the MQTT broker; LENSBEAM_MQTT_USERNAME and LENSBEAM_MQTT_PASSWORD are sent if set',
    )
    .option('--mqtt-ca <file>', 'the certificate of a private certificate authority, for mqtts://')
    .option(
      '--mqtt-keepalive-s <s>',
      `seconds between pings; raise it on a slow link (default: ${DEFAULT_KEEPALIVE_S})`,
      integerIn(1, MAX_KEEPALIVE_S),
    );
  addListeningOptions(command, DEFAULT_PORT + 1)
    .addHelpText(
      'after',
      examples(
        'lensbeam fleet --mqtt mqtt://127.0.0.1:1883',
        'lensbeam fleet --mqtt mqtts://broker.lab:8883 --mqtt-ca lab-ca.pem',
      ),
    )
    .action((options: FleetOptions) => runService(() => open(options)));
}
