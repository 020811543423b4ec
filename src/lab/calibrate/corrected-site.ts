import type { Document } from 'yaml';
import { itemAt } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import type { Site } from '../../site/site.js';
import { editedSite, hornKeyPath } from '../../formats/site/edited-site.js';
import type { Calibration } from './calibrate.js';

/** The site file's downtilt is kept unless the fitted one differs by more than this many standard deviations. */
const CONFIDENCE_SIGMAS = 2;

/** A horn's id stays with its port, as in the log. Both move to the entry of the beam that the horn really makes. */
function correctWiring(document: Document, site: Site, { wiring, result }: Calibration): void {
  for (const [configured, beam] of wiring) {
    const extraDb =
      result.findings.find(({ kind, horns }) => kind === 'weak' && horns[0] === configured.horn)?.lossDb ?? 0;
    const lossDb = round(configured.lossDb + extraDb, 2);
    const changes = {
      ...(configured !== beam && { id: configured.horn, port: configured.port }),
      ...(configured.switch !== beam.switch && { switch: configured.switch }),
      ...(configured.chains.join() !== beam.chains.join() && {
        chains: document.createNode(configured.chains, { flow: true }),
      }),
      ...(lossDb !== beam.lossDb && { lossDb }),
    };
    for (const [key, value] of Object.entries(changes))
      document.setIn([...hornKeyPath(document, site, beam), key], value);
  }
}

function correctPoses(document: Document, site: Site, { result }: Calibration): void {
  result.panels.forEach(({ bearingDeg, downtiltDeg, downtiltUncertaintyDeg }, index) => {
    const statedDeg = itemAt(site.panels, index).downtiltDeg;
    if (bearingDeg !== null) document.setIn(['panels', index, 'bearingDeg'], bearingDeg);
    if (
      downtiltDeg !== null &&
      Math.abs(downtiltDeg - statedDeg) > CONFIDENCE_SIGMAS * (downtiltUncertaintyDeg ?? 0)
    ) {
      document.setIn(['panels', index, 'downtiltDeg'], downtiltDeg);
    }
  });
}

/** Returns the text of the site file with the calibration applied and the comments preserved. */
export function correctedSite(
  sitePath: string,
  outPath: string,
  site: Site,
  calibration: Calibration,
): string {
  return editedSite(sitePath, outPath, (document) => {
    correctPoses(document, site, calibration);
    correctWiring(document, site, calibration);
  });
}
