import { type Site, type SiteSwitch, switchOf } from '../../site/site.js';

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
