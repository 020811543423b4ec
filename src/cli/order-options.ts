import { type Command, Option } from 'commander';
import { LensbeamError } from '../common/errors.js';
import { urlOption } from './remote.js';

export interface OrderOptions {
  readonly url: string;
  readonly config?: string;
  readonly dataDir?: string;
}

export function addOrderOptions(command: Command): Command {
  return command
    .addOption(urlOption())
    .addOption(
      new Option('--config <file>', "find this site's controller, or do without one if none is running"),
    )
    .option('--data-dir <folder>', "with --config: where the order is kept (default: where the site's are)")
    .hook('preAction', () => {
      const { config, dataDir } = command.opts<OrderOptions>();
      if (dataDir !== undefined && config === undefined)
        throw new LensbeamError('bad_option', '--data-dir needs --config.');
    });
}

/** With `--config` a controller gives its own address. `--url` overrides it, as a certificate may require. */
export const givenUrlOf = (command: Command): string | undefined =>
  command.getOptionValueSource('url') === 'default' ? undefined : command.opts<OrderOptions>().url;
