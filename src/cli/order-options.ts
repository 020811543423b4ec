import { type Command, Option } from 'commander';
import { LensbeamError } from '../common/errors.js';
import { printNote } from './output.js';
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

/**
 * With `--config`, the controller reports its own address. `--url` can only supply a host name for its TLS certificate.
 */
export function controllerUrlFor(command: Command): (ownUrl: string) => string {
  return (ownUrl) => {
    if (command.getOptionValueSource('url') === 'default') return ownUrl;
    const { url } = command.opts<OrderOptions>();
    const [own, given] = [new URL(ownUrl), new URL(url)];
    if (own.protocol === 'https:' && own.port === given.port) return url;
    if (own.origin !== given.origin)
      printNote(`This site's controller is at ${ownUrl}, so --url is not used.`);
    return ownUrl;
  };
}
