import type { VNode } from 'preact';
import type { SwitchState } from '../../contract/state.js';
import type { Beam } from '../cell/geometry.js';
import { type Chain, isConfirmed } from '../parts/chains.js';

/** Each state has its own shape, so that none is identified by colour alone. */
const GLYPHS = {
  confirmed: () => (
    <>
      <circle r="10" />
      <path d="M-4.5 0l3 3.5 6-7" />
    </>
  ),
  wanted: () => <circle r="9" pathLength="16" />,
  stuck: () => (
    <>
      <path class="sign" d="M0-10l10.5 18h-21Z" />
      <path d="M0-3.5v4.5m0 4v.1" />
    </>
  ),
  unknown: () => <text>?</text>,
  'set aside': () => <path d="M-5-5l10 10m0-10l-10 10" />,
  open: () => <circle r="2.5" />,
  'not cabled': () => null,
};

export type Crosspoint = keyof typeof GLYPHS;

export function crosspointOf(chain: Chain, beam: Beam, setAside: SwitchState['setAside'] = []): Crosspoint {
  if (!beam.chains.includes(chain.chain)) return 'not cabled';
  if (isConfirmed(chain) && chain.known.horn === beam.horn) return 'confirmed';
  if (chain.known.stuck?.port === beam.port) return 'stuck';

  if (setAside.some((each) => each.chain === chain.chain && each.port === beam.port)) return 'set aside';
  if (chain.known.wantedHorn === beam.horn) return 'wanted';
  return isConfirmed(chain) ? 'open' : 'unknown';
}

export function Glyph({ of, label }: { of: Crosspoint; label?: string }): VNode {
  return (
    <svg
      class={`glyph ${of.replace(' ', '-')}`}
      viewBox="-12 -12 24 24"
      role="img"
      aria-label={label}
      aria-hidden={!label}
    >
      {label && <title>{label}</title>}
      {GLYPHS[of]()}
    </svg>
  );
}
