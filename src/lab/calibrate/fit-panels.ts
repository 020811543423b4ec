import type { Beam } from '../../antenna/beam.js';
import type { Site } from '../../site/site.js';
import type { CoarseFit, CoarseSearch } from './coarse-search.js';
import { PanelFit, type WiredHorn } from './panel-fit.js';
import type { Walk } from './walk.js';

/** Two beams alone can't tell a turned panel from a swapped pair or a mirrored one. */
const MIN_BEAMS = 3;
const GOOD_BEARING_SIGMA_DEG = 0.3;
const WORST_BEARING_SIGMA_DEG = 1.5;
/** Under this, the signal doesn't fall off as a beam's would, and what was fitted is something else. */
const MIN_SCALE = 0.5;
const MIN_VERTICAL_SCALE = 0.8;
const MIN_USABLE_SHARE = 0.3;
/**
 * A horn seen this weakly in another's beam, and not the other way round, shows a side lobe or a
 * reflection, not a swap.
 */
const SPURIOUS_OFFSET_DB = -4;

export const wiredHornsOn = (panel: string, wiring: ReadonlyMap<Beam, Beam>): WiredHorn[] =>
  [...wiring]
    .filter(([, beam]) => beam.panel === panel)
    .map(([{ horn, lossDb }, beam]) => ({ horn, lossDb, beam }));

function fitPanel(coarse: CoarseFit, wiredHorns: readonly WiredHorn[], walk: Walk): PanelFit | undefined {
  if (wiredHorns.length < Math.min(MIN_BEAMS, Math.ceil(coarse.beams.length / 2))) return undefined;
  const full = new PanelFit(coarse, wiredHorns, walk, true);
  const isVerticalFitValid = full.verticalScale > MIN_VERTICAL_SCALE && full.usableShare > MIN_USABLE_SHARE;
  const azimuthOnly =
    isVerticalFitValid && full.bearingDeg.sigma <= GOOD_BEARING_SIGMA_DEG
      ? undefined
      : new PanelFit(coarse, wiredHorns, walk, false);
  // If the walk can't show the downtilt, fitting it may follow a patch of shadow and spoil the bearing too.
  const fit =
    azimuthOnly && (!isVerticalFitValid || full.bearingDeg.sigma > 2 * azimuthOnly.bearingDeg.sigma)
      ? azimuthOnly
      : full;
  return fit.sidewaysScale > MIN_SCALE && fit.bearingDeg.sigma <= WORST_BEARING_SIGMA_DEG ? fit : undefined;
}

/** By panel id. A panel is left out unless its fit can be trusted. */
export function fitPanels(site: Site, search: CoarseSearch, walk: Walk): Map<string, PanelFit> {
  const seen = new Map(
    site.beams.flatMap((own) => {
      const beam = search.located.get(own.horn);
      return beam ? [[own, beam] as const] : [];
    }),
  );
  const fits = new Map<string, PanelFit>();
  for (const coarse of search.panels) {
    const fit = fitPanel(coarse, wiredHornsOn(coarse.panel.id, seen), walk);
    const spurious =
      fit?.wiredHorns.filter(
        (wired) => search.isOneSidedMove(wired.horn) && fit.offsetDb(wired).value < SPURIOUS_OFFSET_DB,
      ) ?? [];
    const refit =
      fit && spurious.length > 0
        ? fitPanel(
            coarse,
            fit.wiredHorns.filter((wired) => !spurious.includes(wired)),
            walk,
          )
        : fit;
    if (refit) fits.set(coarse.panel.id, refit);
  }
  return fits;
}
