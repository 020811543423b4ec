import { type Site, type SiteSwitch, switchOf } from '../../site/site.js';

interface IsolatedSwitch {
  readonly site: Site;
  readonly entry: SiteSwitch;
}

/** Reduces the site to the switch under test, and removes the settings that would delay a move. */
export function isolateSwitch(site: Site, id: string | undefined): IsolatedSwitch {
  const entry: SiteSwitch = { ...switchOf(site, id), idle: 'off', shutdown: 'off', minDwellMs: 0 };
  const beams = site.beams.filter((beam) => beam.switch === entry.id);
  return { entry, site: { ...site, mast: { ...site.mast, shareMs: 'off' }, switches: [entry], beams } };
}
