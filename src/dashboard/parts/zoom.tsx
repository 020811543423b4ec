import type { VNode } from 'preact';

export interface ZoomControls {
  /** Each is undefined where it would change nothing. */
  readonly zoomIn: (() => void) | undefined;
  readonly zoomOut: (() => void) | undefined;
  readonly fit: (() => void) | undefined;
}

export function Zoom({ zoomIn, zoomOut, fit, text }: ZoomControls & { text: string }): VNode {
  return (
    <span class="zoom">
      <button aria-label="Zoom out" disabled={!zoomOut} onClick={zoomOut}>
        −
      </button>
      <span>{text}</span>
      <button aria-label="Zoom in" disabled={!zoomIn} onClick={zoomIn}>
        +
      </button>
      <button disabled={!fit} onClick={fit}>
        Fit
      </button>
    </span>
  );
}
