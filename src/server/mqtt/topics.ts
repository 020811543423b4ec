export const SHARED_REPORTS_TOPIC = 'lensbeam/reports';

export type MastTopic = 'reports' | 'state' | 'events' | 'availability' | 'site';

export const topicOf = (mastId: string, name: MastTopic): string => `lensbeam/${mastId}/${name}`;

export const STATE_INTERVAL_MS = 1000;
export const STATE_EXPIRY_MS = 3000;
