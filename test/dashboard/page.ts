import type { Page } from 'playwright-core';
import { card, eventually, statusOf, textOf, useBrowser } from '../support/browser.js';
import { PATIENT } from '../support/service.js';

export const siteWith = (entry: object, more: object = {}) => ({
  switches: [{ id: 'main', ...PATIENT, ...entry }],
  panels: [{ id: 'north', downtiltDeg: 3 }],
  ...more,
});

export const chainText = (page: Page, chain: number) =>
  textOf(page.getByRole('listitem', { name: `Chain ${chain}` }));
export const crosspoint = (page: Page, label: string) =>
  card(page, 'Switch matrix').getByRole('img', { name: label });
export const userRow = (page: Page, user: string) =>
  card(page, 'Users').getByRole('row').filter({ hasText: user });
export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

/** The screen position of an azimuth, at a fraction of the rim's range. */
export async function screenPointAt(
  page: Page,
  azimuthDeg: number,
  fractionOfRim: number,
): Promise<[number, number]> {
  const [x, y, radius] = await page.locator('.ground').evaluate((ground) => {
    const { left, top, width } = ground.getBoundingClientRect();
    return [left + width / 2, top + width / 2, width / 2] as const;
  });
  const azimuthRad = (azimuthDeg * Math.PI) / 180;
  return [
    x + fractionOfRim * radius * Math.sin(azimuthRad),
    y - fractionOfRim * radius * Math.cos(azimuthRad),
  ];
}

/** Intercepts the page's WebSocket. `onState` receives each state frame, and can forward, change or drop it. */
export const interceptStates =
  (onState: (frame: string, send: (frame: string) => void) => void) => (page: Page) =>
    page.routeWebSocket(/socket\.io/, (socket) => {
      const send = (frame: string) => socket.send(frame);
      socket.connectToServer().onMessage((frame) => {
        if (String(frame).startsWith('42["state"')) onState(String(frame), send);
        else socket.send(frame);
      });
    });

export function useLivePages() {
  const open = useBrowser();
  const openLive = async (...args: Parameters<typeof open>) => {
    const page = await open(...args);
    await eventually(() => statusOf(page)).toBe('Live');
    return page;
  };
  return { open, openLive };
}

/** The label of the control that has the focus, or the heading of the card that has it. */
export const focusOf = (page: Page) =>
  page.evaluate(() => {
    const focused = document.activeElement!;
    return focused.matches('section')
      ? focused.querySelector('h2')!.textContent
      : (focused.ariaLabel ?? (focused.getAttribute('name') || focused.textContent));
  });

/** Any text that is cut off, or that makes the page scroll sideways. */
export const overflowsOf = (page: Page) =>
  page.evaluate(() =>
    [
      document.documentElement,
      ...document.querySelectorAll('tbody :is(th, td), .crossbar th, small, .figures > *, .bar, .card'),
    ]
      .filter((part) => part.scrollWidth > part.clientWidth + 1)
      .map((part) => `${part.tagName} ${part.textContent!.slice(0, 40)}`),
  );
