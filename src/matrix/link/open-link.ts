import type { ByteStream } from '../../common/byte-stream.js';
import { LensbeamError } from '../../common/errors.js';
import type { LinkSettings } from './link-settings.js';

/** Rejects with one clear sentence. For a shared line, `switchId` is the first switch on it. */
export type OpenLink = (link: LinkSettings, switchId: string) => Promise<ByteStream>;

/** Gets each line of a driver program's standard error. */
export type OnProgramLog = (line: string, switchId: string) => void;

/** The default for `openLink`, because a real link comes only from `claimSwitches`. */
export const refuseLink: OpenLink = (_link, switchId) =>
  Promise.reject(new LensbeamError('not_claimed', `Switch ${switchId} has not been claimed.`));
