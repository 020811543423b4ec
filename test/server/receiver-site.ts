import { PATIENT } from '../support/service.js';

export const AHEAD = { place: '4516.6500,N,01343.0200,E' };
export const TO_THE_RIGHT = { place: '4516.6500,N,01343.0580,E' };

export const siteWith = (link: object) => ({
  site: { latitude: 45.2767, longitude: 13.717 },
  switches: [{ id: 'main', ...PATIENT }],
  panels: [{ id: 'north', downtiltDeg: 3 }],
  receivers: [{ user: 'van', link, accuracyM: 0 }],
});
