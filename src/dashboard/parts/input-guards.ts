const CONTROL = 'button, a, label, input, select, svg.map';

/**
 * The first click of a double click may change the page. The second must not activate a different control that has
 * moved under the pointer, unless that control has the class `always`.
 */
export function guardDoubleClicks(): void {
  let first: Element | null = null;
  const onClick = (event: MouseEvent): void => {
    const target = event.target as Element;
    const control = target.closest('label') ?? target.closest(CONTROL);
    if (event.detail <= 1) first = control;
    else if (control !== first && !control?.matches('.always')) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  document.addEventListener('click', onClick, { capture: true });
}

/**
 * If the focused control is removed or disabled, its card takes the focus, and returns it once the control is usable.
 */
export function guardFocus(): void {
  let last: { control: HTMLElement; card: HTMLElement | null } | undefined;
  let fallback: HTMLElement | null = null;
  document.addEventListener('pointerdown', () => (last = undefined));
  document.addEventListener('focusin', ({ target }) => {
    const control = target as HTMLElement;
    if (control !== fallback) last = { control, card: control.closest('section') };
  });
  const restoreFocus = (): void => {
    if (!last || ![document.body, last.control, fallback].includes(document.activeElement as HTMLElement))
      return;
    const isUsable = last.control.isConnected && !last.control.matches(':disabled');
    fallback = isUsable ? null : last.card?.isConnected ? last.card : document.querySelector('main');
    const next = fallback ?? last.control;
    if (next !== document.activeElement) next.focus({ preventScroll: true });
  };
  const changes = { subtree: true, childList: true, attributeFilter: ['disabled'] };
  new MutationObserver(restoreFocus).observe(document.body, changes);
}
