import { describe, it } from 'vitest';
import { eventually } from '../support/browser.js';
import { startService } from '../support/service.js';
import { lacks } from '../support/tools.js';
import { siteWith, useLivePages } from './page.js';

describe.skipIf(lacks('chromium'))('the cell', () => {
  const { openLive } = useLivePages();

  it('shows the best horn at each learned spot, until the map is cleared', async () => {
    const { url, client } = await startService(siteWith({}, { tracking: { learn: true } }));
    const page = await openLive(url);
    const patches = () => page.getByLabel(/Learned spots where/).allTextContents();
    await client.report({ user: 'a', eastM: 0, northM: 50, rsrpDbm: { H4: -90, H6: -60 } });
    await client.report({ user: 'b', azimuthDeg: 30, rsrpDbm: { H4: -60, H6: -90 } });
    await eventually(patches).toEqual(['H6', 'H4']);
    await client.clearMap();
    await eventually(patches).toEqual([]);
  });
});
