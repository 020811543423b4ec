// This is the library's whole public API. Later releases must keep all of it, so add to it sparingly.
export { LensbeamError } from './common/errors.js';
export type { Answer } from './contract/answer.js';
export { type ClientOptions, LensbeamClient } from './contract/client.js';
export type {
  ClientToServerEvents,
  Reply,
  RouteEvent,
  ServerToClientEvents,
  StationEvent,
} from './contract/events.js';
export { isProblem, type Problem } from './contract/problem.js';
export type { Report } from './contract/report.js';
export type { BeamView } from './contract/site-view.js';
export type { State } from './contract/state.js';
export type { SiteDescription } from './site/site-schema.js';
export { type Controller, startController } from './composition-root/start-controller.js';
