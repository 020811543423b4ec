import type { VNode } from 'preact';
import { sentenceCase } from '../../charts/labels.js';

/** Each state has its own shape. A state that this page doesn't know is drawn as unknown. */
export function UserMark({ state }: { state: string }): VNode {
  if (state === 'served') return <circle class="mark served" r="6" />;
  if (state === 'waiting') return <circle class="mark waiting" r="4.5" />;
  if (state === 'out_of_coverage') return <path class="mark outside" d="M-3.5-3.5l7 7m0-7l-7 7" />;
  return <path class="mark unknown" d="M0-6l6 6-6 6-6-6Z" />;
}

export function UserIcon({ state, colour = '' }: { state: string; colour?: string | undefined }): VNode {
  return (
    <svg class={`icon ${colour}`} viewBox="-8 -8 16 16" aria-hidden="true">
      <UserMark state={state} />
    </svg>
  );
}

/** The legend entries for the users on a map. */
export function UserLegend(): VNode {
  return (
    <>
      {['served', 'waiting', 'out_of_coverage', 'unknown'].map((state) => (
        <span key={state}>
          <UserIcon state={state} /> {sentenceCase(state)}
        </span>
      ))}
    </>
  );
}
