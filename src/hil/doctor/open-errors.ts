import { codeOf, messageOf } from '../../common/errors.js';
import type { LinkSettings } from '../../matrix/link/link-settings.js';
import type { Finding } from './diagnosis.js';
import { groupThatMayUse, linkTargetOf, listSerialDevices, lockHolderOf } from './serial-devices.js';

async function adviceForMissing(path: string): Promise<string> {
  const devices = await listSerialDevices();
  const target = linkTargetOf(path);
  const link = target ? `It is a link to ${target}, which is gone. ` : '';
  return devices.length > 0
    ? `${link}Set link.path (--serial) to one that exists: ${devices.join(', ')}.`
    : `${link}This machine has no serial devices now. Plug the adapter in, or pass it to the container.`;
}

function adviceForPermission(path: string): string {
  const group = groupThatMayUse(path);
  return group
    ? `Join the group that owns it with \`sudo usermod -aG ${group} $USER\`, and log in again.`
    : 'Give the device to a group that this user is in, such as dialout, with a udev rule or with chgrp and chmod.';
}

/** Explains why a link could not be opened, with any details that the operating system can add. */
export async function explainOpenError(error: unknown, link: LinkSettings): Promise<Finding> {
  const detail = messageOf(error);
  const code = codeOf(error);
  if (link.type !== 'serial') {
    const advice = 'Check the power and the network cable, and link.host and link.port (--tcp).';
    return { code: 'cannot_connect', detail, advice };
  }
  switch (code) {
    case 'no_such_device':
      return { code, detail, advice: await adviceForMissing(link.path) };
    case 'no_permission':
      return { code, detail, advice: adviceForPermission(link.path) };
    case 'port_busy': {
      const holder = lockHolderOf(link.path) ?? 'the other program';
      return {
        code,
        detail,
        advice: `Stop ${holder}. It may be lensbeam serve, a terminal or ModemManager.`,
      };
    }
    default: {
      const advice = 'Check that link.path (--serial) is a serial port, and that it can run at link.baud.';
      return { code: 'cannot_open', detail, advice };
    }
  }
}
