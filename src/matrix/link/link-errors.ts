import { codeOf, messageOf } from '../../common/errors.js';
import { SwitchError } from '../switch-error.js';
import { addressOf, type LinkSettings } from './link-settings.js';

const OPEN_ADVICE: Readonly<Record<string, string>> = {
  no_such_device: 'Plug the adapter in, or correct link.path. lensbeam doctor lists the devices that exist.',
  no_permission: 'Add this user to the group that owns the device, usually dialout, and log in again.',
  port_busy: 'Stop the other program, which may be a second lensbeam.',
  cannot_connect: 'Check that the switch has power, and that link.host and link.port are right.',
};

export const cannotOpen = (error: unknown): SwitchError =>
  new SwitchError(
    'link_down',
    messageOf(error),
    OPEN_ADVICE[codeOf(error) ?? ''] ?? 'Check the link in the site file, or run lensbeam doctor.',
  );

export const connectionLost = (link: LinkSettings, reason: string): SwitchError =>
  new SwitchError(
    'link_down',
    `Lost the link to ${addressOf(link)}: ${reason}.`,
    'Check the cable and the power. The link is opened again as soon as it can be.',
  );

export const noReply = (link: LinkSettings): SwitchError =>
  new SwitchError(
    'link_down',
    `No reply from unit ${link.unit} on ${addressOf(link)}.`,
    link.type === 'serial'
      ? 'Check the power, the wiring, and link.baud, link.parity and link.unit. lensbeam doctor tries others.'
      : 'Check the power, link.type and link.unit, and raise link.timeoutMs for a slow device.',
  );

/** A corrupted reply. Unlike a reply that timed out, it can't still arrive later. */
export class DamagedReply extends SwitchError {
  constructor(link: LinkSettings) {
    const { code, message, advice } = noReply(link);
    super(code, message, advice);
  }
}

export const neverQuiet = (link: LinkSettings): SwitchError =>
  new SwitchError(
    'link_down',
    `The line to ${addressOf(link)} is never quiet.`,
    'Take any other master off the line, and check its termination and bias resistors.',
  );
