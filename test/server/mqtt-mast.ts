import { PATIENT, startService } from '../support/service.js';

const MAST = { id: 'roof', latitude: 45, longitude: 13 };

export const siteOn = (mqtt: object): any => ({
  site: MAST,
  mqtt,
  switches: [{ id: 'main', ...PATIENT }],
  panels: [{ id: 'north' }],
});

export async function startMast(mqtt: object) {
  const service = await startService(siteOn(mqtt));
  const { station } = service;
  return {
    ...service,
    users: () => station.state().users.map(({ user, horn }) => `${user} ${horn}`),
    brokerAlarm: () => station.alarms.list().find(({ code }) => code === 'broker_down')?.detail,
  };
}
