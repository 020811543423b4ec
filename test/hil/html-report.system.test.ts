import { describe, expect, it } from 'vitest';
import { toHtmlReport } from '../../src/hil/reports/html-report.js';
import { useBrowser } from '../support/browser.js';
import { scratchFile } from '../support/scratch.js';
import { lacks } from '../support/tools.js';
import { runWithFaults } from './support/dead-ports.js';

describe.skipIf(lacks('chromium'))('the HTML report', () => {
  const open = useBrowser();

  it('shows the marks, and several bytes to a line, on a phone', async () => {
    const { report } = await runWithFaults({});
    const page = await open(`file://${scratchFile('report.html', toHtmlReport(report))}`, {
      viewport: { width: 320, height: 700 },
    });
    expect(await page.locator('mark:visible').count()).toBe(4);
    const frame = (await page.locator('code:has(mark)').first().boundingBox())!;
    const byte = (await page.locator('mark').first().boundingBox())!;
    expect(frame.height / byte.height).toBeLessThan(4);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  });
});
