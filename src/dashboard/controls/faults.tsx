import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { sentenceCase } from '../../charts/labels.js';
import { duration } from '../../common/format.js';
import { range } from '../../common/numbers.js';
import type { LensbeamClient } from '../../contract/client.js';
import {
  type Fault,
  FAULT_KIND_NAMES,
  FAULT_KINDS,
  type FaultKind,
  type FaultParameter,
} from '../../contract/faults.js';
import type { SiteView } from '../../contract/site-view.js';
import { Card } from '../parts/card.js';
import { usePolled } from '../parts/use-polled.js';
import { isSimulated } from '../scene.js';
import type { SendCommand } from './commands.js';
import { Form, type FormValues, NumberField, Select } from './fields.js';

type SwitchView = SiteView['switches'][number];

/** The fault whose effect is easiest to see comes first in the list. */
const FIRST_KIND: FaultKind = 'silent';
const KINDS = [FIRST_KIND, ...FAULT_KIND_NAMES.toReversed().filter((kind) => kind !== FIRST_KIND)];
const DURATIONS_MS = [5000, 15_000, 60_000];
const RATES = [0.3, 0.05, 1];

interface ParameterProps {
  readonly name: FaultParameter;
  readonly kind: FaultKind;
  readonly entry: SwitchView;
}

function Parameter({ name, kind, entry }: ParameterProps): VNode {
  if (name === 'delayMs')
    return <NumberField label="Delay (ms)" name={name} initial={FAULT_KINDS[kind].defaultDelayMs} />;
  if (name === 'ports') return <NumberField label="Ports" name={name} initial={entry.ports + 1} min={1} />;
  const numbers = range(1, name === 'chain' ? entry.chains : entry.ports).map(
    (number) => [number, `${number}`] as const,
  );
  return <Select label={sentenceCase(name)} name={name} options={[['', 'Any'], ...numbers]} />;
}

/** Every filled-in field is a number, and has the same name as in the API. */
function faultFrom(kind: FaultKind, form: FormValues): Fault {
  const names = [...FAULT_KINDS[kind].parameters, 'rate', 'forMs'].filter((name) => form.text(name));
  return { kind, ...Object.fromEntries(names.map((name) => [name, form.number(name)])) };
}

function Fields({ kind, entry }: { kind: FaultKind; entry: SwitchView }): VNode {
  const { nature, parameters, description } = FAULT_KINDS[kind];
  const durations = DURATIONS_MS.map((forMs) => [forMs, duration(forMs)] as const);
  return (
    <>
      {parameters.map((name) => (
        <Parameter key={`${kind} ${name}`} name={name} kind={kind} entry={entry} />
      ))}
      {nature === 'frame' && (
        <Select label="Frames affected" name="rate" options={RATES.map((rate) => [rate, `${100 * rate}%`])} />
      )}
      {nature !== 'event' && (
        <Select label="Duration" name="forMs" options={[...durations, ['', 'Until cleared']]} />
      )}
      <p class="muted">{description.replace('delayMs', 'the delay')}.</p>
    </>
  );
}

interface FaultsProps {
  readonly site: SiteView;
  readonly command: SendCommand;
  readonly client: LensbeamClient;
  readonly isDisabled: boolean;
}

export function Faults({ site, command, client, isDisabled }: FaultsProps): VNode | null {
  const emulated = site.switches.filter(isSimulated);
  const [switchId, setSwitchId] = useState<string>();
  const [kind, setKind] = useState(FIRST_KIND);
  const [changeCount, setChangeCount] = useState(0);
  const entry = emulated.find(({ id }) => id === switchId) ?? emulated[0];
  const path = `switches/${encodeURIComponent(entry?.id ?? '')}/faults`;
  const staged = usePolled(entry && !isDisabled ? `${path} ${changeCount}` : undefined, () =>
    client.request<{ faults: Fault[] }>('GET', path),
  ).value?.faults;
  if (!entry) return null;
  const change = async (method: string, fault?: Fault): Promise<void> => {
    await command(() => client.request(method, path, fault), fault ? 'Stage the fault' : 'Clear faults');
    setChangeCount((count) => count + 1);
  };
  const picker = emulated.length > 1 && (
    <Select
      label="Switch"
      name="switch"
      options={emulated.map(({ id }) => [id, id])}
      onChange={setSwitchId}
    />
  );
  return (
    <Card title="Faults on the emulator" aside={picker}>
      <Form action="Stage" isDisabled={isDisabled} onSubmit={(form) => change('POST', faultFrom(kind, form))}>
        <Select
          label="Fault"
          name="kind"
          options={KINDS.map((each) => [each, sentenceCase(each)])}
          onChange={(value) => setKind(value as FaultKind)}
        />
        <Fields kind={kind} entry={entry} />
      </Form>
      <p class="more">
        <span class={staged?.length ? '' : 'muted'}>
          Staged:{' '}
          {staged ? staged.map((fault) => sentenceCase(fault.kind)).join(', ') || 'nothing' : 'unknown'}
        </span>
        <button disabled={!staged?.length} onClick={() => void change('DELETE')}>
          Clear faults
        </button>
      </p>
    </Card>
  );
}
