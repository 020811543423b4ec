import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { duration } from '../../common/format.js';
import { range } from '../../common/numbers.js';
import type { Controls } from '../../contract/controls.js';
import type { SiteView } from '../../contract/site-view.js';
import type { State } from '../../contract/state.js';
import { sweepAndServe } from '../../contract/sweep-and-serve.js';
import type { Beam } from '../cell/geometry.js';
import { Card } from '../parts/card.js';
import { chainsOf } from '../parts/chains.js';
import { Choice } from '../parts/choice.js';
import type { AllOff } from './all-off.js';
import type { SendCommand } from './commands.js';
import { Form, type FormValues, NumberField, Select } from './fields.js';

interface ControlProps {
  readonly site: SiteView;
  /** Undefined unless the page is live, and then the forms are disabled. */
  readonly live: State | undefined;
  readonly command: SendCommand;
  readonly allOff: AllOff;
}

const RELEASE_DELAYS_MS = [10_000, 60_000, 600_000, 3_600_000];

const hornOptions = (beams: SiteView['beams']): [string, string][] => beams.map(({ horn }) => [horn, horn]);

function ReleaseDelay(): VNode {
  const delays = RELEASE_DELAYS_MS.map((ttlMs) => [ttlMs, `After ${duration(ttlMs)}`] as const);
  return <Select label="Release" name="ttlMs" options={[[0, 'Manually'], ...delays]} />;
}

/** The reason why this chain can't be connected to the beam's horn now, if there is one. */
function blockedReasonFor(beam: Beam, chain: number, controls: Controls | undefined): string | undefined {
  const holder = controls?.holds.find((hold) => hold.horn === beam.horn && hold.chain !== chain);
  if (!beam.chains.includes(chain)) return 'not cabled';
  if (controls?.outOfService.some(({ horn }) => horn === beam.horn)) return 'out of service';
  return holder && `held on chain ${holder.chain}`;
}

function Hold({ site, live, command }: ControlProps): VNode {
  const chains = chainsOf(site);
  const [index, setIndex] = useState(0);
  const { switch: switchId = '', chain = 1, name } = chains[index] ?? {};
  const reachable = site.beams.filter((beam) => beam.switch === switchId && beam.chains.includes(chain));
  const [chosen, choose] = useState('');
  const beam = reachable.find(({ horn }) => horn === chosen) ?? reachable[0];
  const horn = beam?.horn ?? '';
  const blockedReason = live?.controls.sweep?.horns.includes(horn)
    ? 'being swept'
    : beam && blockedReasonFor(beam, chain, live?.controls);
  return (
    <Form
      action="Hold"
      isDisabled={!live}
      blockedReason={
        beam ? blockedReason && `${horn} is ${blockedReason}.` : 'No horn is cabled to this chain.'
      }
      onSubmit={(form) =>
        command(
          (client) => client.hold(switchId, chain, { horn, ttlMs: form.number('ttlMs') }),
          `${name}: hold on ${horn}`,
        )
      }
    >
      <Select
        label="Chain"
        name="chain"
        options={chains.map((each, at) => [at, each.name])}
        onChange={(value) => setIndex(Number(value))}
      />
      <Select label="Horn" name="horn" options={hornOptions(reachable)} value={horn} onChange={choose} />
      <ReleaseDelay />
    </Form>
  );
}

function OutOfService({ site, live, command }: ControlProps): VNode {
  const submit = (horn: string, ttlMs: number): Promise<void> =>
    command(
      (client) => client.takeOutOfService(horn, { ttlMs }),
      `Take ${horn} out of service${ttlMs ? ` for ${duration(ttlMs)}` : ''}`,
    );
  return (
    <Form
      action="Take out of service"
      isDisabled={!live}
      onSubmit={(form) => submit(form.text('horn'), form.number('ttlMs'))}
    >
      <Select label="Horn" name="horn" options={hornOptions(site.beams)} />
      <ReleaseDelay />
    </Form>
  );
}

function Sweep({ site, live, command }: ControlProps): VNode {
  const chains = range(1, Math.max(...site.switches.map((each) => each.chains)));
  const [chain, setChain] = useState(1);
  const [unchecked, setUnchecked] = useState<readonly string[]>([]);
  const choices = site.beams.map((beam) => ({
    horn: beam.horn,
    blockedReason: blockedReasonFor(beam, chain, live?.controls),
  }));
  const horns = choices.flatMap(({ horn, blockedReason }) =>
    blockedReason || unchecked.includes(horn) ? [] : horn,
  );
  const toggle = (horn: string): void =>
    setUnchecked(
      unchecked.includes(horn) ? unchecked.filter((other) => other !== horn) : [...unchecked, horn],
    );
  return (
    <Form
      action="Start the sweep"
      isDisabled={!live}
      blockedReason={
        live?.controls.allOff
          ? 'Release All off first.'
          : horns.length === 0
            ? 'Select at least one horn.'
            : undefined
      }
      onSubmit={(form) =>
        command(
          (client) =>
            client.startSweep({
              horns,
              chain,
              dwellMs: form.number('dwellMs'),
              rounds: form.number('rounds'),
              ttlMs: form.number('ttlMs'),
            }),
          'The sweep',
        )
      }
    >
      <div class="horn-checks" role="group" aria-label="Horns to sweep">
        {choices.map(({ horn, blockedReason }) => (
          <label key={horn} class="check">
            <input
              type="checkbox"
              checked={horns.includes(horn)}
              disabled={!!blockedReason}
              onChange={() => toggle(horn)}
            />{' '}
            {horn}
            {blockedReason && ` (${blockedReason})`}
          </label>
        ))}
      </div>
      <Select
        label="Chain"
        name="chain"
        options={chains.map((each) => [each, `Chain ${each}`])}
        onChange={(value) => setChain(Number(value))}
      />
      <NumberField label="Dwell (ms)" name="dwellMs" initial={500} />
      <NumberField label="Rounds (0 = endless)" name="rounds" initial={1} />
      <ReleaseDelay />
    </Form>
  );
}

function Off({ live, allOff }: ControlProps): VNode {
  return (
    <Form
      action="Turn every chain off"
      isDisabled={!live}
      onSubmit={(form) => allOff.send(form.number('ttlMs'))}
    >
      <ReleaseDelay />
    </Form>
  );
}

function Schedule({ site, live, command }: ControlProps): VNode {
  const start = (form: FormValues): Promise<void> | undefined => {
    const entry = site.switches.find(({ id }) => id === form.text('switch'));
    const schedule = entry && sweepAndServe(site.beams, entry, form.number('durationUs'));
    return schedule && command((client) => client.startSchedule(entry.id, schedule), 'The schedule');
  };
  return (
    <Form
      action="Sweep and serve"
      isDisabled={!live}
      blockedReason={live?.controls.allOff ? 'Release All off first.' : undefined}
      onSubmit={start}
    >
      <Select label="Switch" name="switch" options={site.switches.map(({ id }) => [id, id])} />
      <NumberField label="Time per horn (µs)" name="durationUs" initial={125} min={1} />
    </Form>
  );
}

const FORMS = { Hold, 'Out of service': OutOfService, Sweep, Schedule, Off };
const FORM_NAMES = Object.keys(FORMS) as (keyof typeof FORMS)[];

export function ControlForms(props: ControlProps): VNode {
  const [name, setName] = useState<keyof typeof FORMS>('Hold');
  const Chosen = FORMS[name];
  const choice = (
    <Choice label="Control" options={FORM_NAMES} chosen={name} textOf={String} onChoose={setName} />
  );
  return (
    <Card title="Controls" aside={choice}>
      <Chosen {...props} />
    </Card>
  );
}
