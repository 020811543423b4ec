import type { Command } from 'commander';
import type { Controls } from '../../contract/controls.js';
import type { State } from '../../contract/state.js';
import { examples, jsonOption } from '../options.js';
import { formatTable, print, printJson } from '../output.js';
import { alarmLine, clientFor, urlOption } from '../remote.js';

function chainTable({ switches }: State): string {
  const rows = switches.flatMap(({ id, chains }) =>
    chains.map(({ chain, state, horn, port, confirmedBy, wantedHorn }) => {
      return [id, chain, state, port === 0 ? 'off' : horn, port, confirmedBy, wantedHorn ?? 'off'];
    }),
  );
  return formatTable(['Switch', 'Chain', 'State', 'Horn', 'Port', 'Confirmed by', 'Wanted'], rows);
}

function userTable({ users }: State): string {
  if (users.length === 0) return 'No users.';
  const rows = users.map(({ user, state, horn, chain, gainDbi, isGainAssumed, azimuthDeg, priority }) => {
    const gain = gainDbi?.toFixed(2).concat(isGainAssumed ? ' (assumed)' : '');
    return [user, state, horn, chain, gain, azimuthDeg?.toFixed(1), priority];
  });
  return formatTable(['User', 'State', 'Horn', 'Chain', 'Gain dBi', 'Azimuth °', 'Priority'], rows);
}

function allOffLines({ controls: { allOff }, switches, timeMs }: State): string[] {
  if (!allOff) return [];
  const { untilTimeMs } = allOff;
  const end =
    untilTimeMs === null ? 'until `lensbeam on`' : `for ${Math.ceil((untilTimeMs - timeMs) / 1000)} s more`;
  const isConfirmed = switches.every(({ chains }) => chains.every(({ port }) => port === 0));
  return [
    isConfirmed
      ? `Everything is turned off. The all-off is in force ${end}.`
      : `An all-off is in force ${end}, but not every chain is read back off.`,
  ];
}

function controlLines({ holds, outOfService, sweep }: Controls): string[] {
  return [
    ...holds.map((hold) => `Chain ${hold.chain} of switch ${hold.switch} is held on ${hold.horn}.`),
    ...outOfService.map(({ horn }) => `${horn} is out of service.`),
    ...(sweep ? [`Chain ${sweep.chain} is sweeping, and is at step ${sweep.step} (${sweep.horn}).`] : []),
  ];
}

function describe(state: State): string {
  const alarms = state.alarms.map(alarmLine);
  const notes = [
    ...allOffLines(state),
    ...controlLines(state.controls),
    ...(alarms.length > 0 ? alarms : ['No alarms.']),
  ];
  return [chainTable(state), userTable(state), notes.join('\n')].join('\n\n');
}

export function define(command: Command): void {
  command
    .description("Show a running controller's chains, users and alarms.")
    .addOption(urlOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('lensbeam status', 'lensbeam status --url http://127.0.0.1:8028 --json'))
    .action(async ({ url, json }: { url: string; json?: boolean }) => {
      const state = await clientFor(url).state();
      if (json) printJson(state);
      else print(describe(state));
    });
}
