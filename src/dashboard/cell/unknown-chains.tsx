import type { VNode } from 'preact';
import { counted } from '../../common/format.js';
import type { BeamView } from '../../contract/site-view.js';
import { type Chain, headlineOf, isConfirmed } from '../parts/chains.js';

/** A warning over the cell. Without it, an unconfirmed chain would look the same as one that is off. */
export function UnknownChains({
  chains,
  beams,
}: {
  chains: readonly Chain[];
  beams: readonly BeamView[];
}): VNode | null {
  const [first, ...others] = chains.filter((chain) => !isConfirmed(chain));
  if (!first) return null;
  const areScheduled = [first, ...others].every(({ known }) => known.state === 'scheduled');
  return (
    <p class={first.known.stuck ? 'caution bad' : 'caution'}>
      {others.length > 0
        ? `${counted(others.length + 1, 'chain')} ${areScheduled ? 'running a schedule' : 'not confirmed'}`
        : `${first.name}: ${headlineOf(first, beams)}`}
      . A beam shown as off may be on.
    </p>
  );
}
