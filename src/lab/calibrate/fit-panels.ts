import type { Beam } from '../../antenna/beam.js';
import type { Site } from '../../site/site.js';
import type { CoarseFit, CoarseSearch } from './coarse-search.js';
import { PanelFit, type WiredHorn } from './panel-fit.js';
import type { Walk } from './walk.js';

/** Two beams are not enough to distinguish a turned panel from a swapped pair or a mirrored panel. */
const MIN_BEAMS = 3;
const GOOD_BEARING_SIGMA_DEG = 0.3;
const MAX_BEARING_SIGMA_DEG = 1.5;
/** Below this scale, the signal falls off too slowly to be a beam, so the fit has matched something else. */
const MIN_HORIZONTAL_SCALE = 0.5;
const MIN_VERTICAL_SCALE = 0.8;
const MIN_USABLE_FRACTION = 0.3;
/**
 * If a horn is this weak in another horn's beam, and the reverse was not seen, the cause is a side lobe or a
 * reflection rather than a swap.
 */
const SPURIOUS_OFFSET_DB = -4;

export const wiredHornsOn = (panel: string, wiring: ReadonlyMap<Beam, Beam>): WiredHorn[] =>
  [...wiring]
    .filter(([, beam]) => beam.panel === panel)
    .map(([{ horn, lossDb }, beam]) => ({ horn, lossDb, beam }));

function fitPanel(coarse: CoarseFit, wiredHorns: readonly WiredHorn[], walk: Walk): PanelFit | undefined {
  if (wiredHorns.length < Math.min(MIN_BEAMS, Math.ceil(coarse.beams.length / 2))) return undefined;
  const full = new PanelFit(coarse, wiredHorns, walk, true);
  const isVerticalFitValid =
    full.verticalScale > MIN_VERTICAL_SCALE && full.usableFraction > MIN_USABLE_FRACTION;
  const azimuthOnly =
    isVerticalFitValid && full.bearingDeg.sigma <= GOOD_BEARING_SIGMA_DEG
      ? undefined
      : new PanelFit(coarse, wiredHorns, walk, false);
  // If the walk doesn't determine the downtilt, fitting it may follow the shadowing and spoil the bearing too.
  const fit =
    azimuthOnly && (!isVerticalFitValid || full.bearingDeg.sigma > 2 * azimuthOnly.bearingDeg.sigma)
      ? azimuthOnly
      : full;
  return fit.horizontalScale > MIN_HORIZONTAL_SCALE && fit.bearingDeg.sigma <= MAX_BEARING_SIGMA_DEG
    ? fit
    : undefined;
}

/** Returns the fits by panel id. A panel is omitted unless its fit is reliable. */
export function fitPanels(site: Site, search: CoarseSearch, walk: Walk): Map<string, PanelFit> {
  const locatedWiring = new Map(
    site.beams.flatMap((configured) => {
      const beam = search.located.get(configured.horn);
      return beam ? [[configured, beam] as const] : [];
    }),
  );
  const fits = new Map<string, PanelFit>();
  for (const coarse of search.panels) {
    const fit = fitPanel(coarse, wiredHornsOn(coarse.panel.id, locatedWiring), walk);
    const spurious =
      fit?.wiredHorns.filter(
        (wired) => search.isOneSidedSwap(wired.horn) && fit.offsetDb(wired).value < SPURIOUS_OFFSET_DB,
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
