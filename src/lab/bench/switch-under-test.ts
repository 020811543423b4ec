import type { BoardSize } from '../../../firmware-protocol/registers.js';
import { range } from '../../common/numbers.js';
import { type Site, type SiteSwitch, switchOf } from '../../site/site.js';
import { addressOf, isBus } from '../../matrix/link/link-settings.js';

interface OneSwitch {
  readonly site: Site;
  readonly entry: SiteSwitch;
}

/** The site with only the switch under test, and without the settings that would hold a move back. */
export function siteWithOnly(site: Site, id: string | undefined): OneSwitch {
  const entry: SiteSwitch = { ...switchOf(site, id), idle: 'off', shutdown: 'off', minDwellMs: 0 };
  const beams = site.beams.filter((beam) => beam.switch === entry.id);
  return { entry, site: { ...site, mast: { ...site.mast, shareMs: 'off' }, switches: [entry], beams } };
}

/** For a link with no site file: the built-in panel, with as many horns as the board has ports for. */
export function sizedToBoard(site: Site, given: SiteSwitch, { chains, ports }: BoardSize): OneSwitch {
  const entry = { ...given, chains, ports };
  const beams = site.beams
    .filter(({ port }) => port <= ports)
    .map((beam) => ({ ...beam, chains: range(1, chains) }));
  return { entry, site: { ...site, switches: [entry], beams } };
}

/** The units of the other switches on the same line. */
export function neighboursOf(site: Site, { id, link }: SiteSwitch): number[] {
  return site.switches
    .filter((other) => other.id !== id && isBus(other.link) && addressOf(other.link) === addressOf(link))
    .map((other) => other.link.unit);
}
