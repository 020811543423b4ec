import type { VNode } from 'preact';
import type { ScheduleState } from '../contract/schedule.js';
import { Card, Statistics } from './parts/card.js';
import { type Chain, ChainTag } from './parts/chains.js';
import type { Scene } from './scene.js';

const ADVANCES: Record<ScheduleState['advance'], string> = {
  timer: "Repeats on the board's timer",
  edge: 'One step for each pulse',
  frame: 'One round for each pulse',
  index: 'The index pins select the step',
};

interface TableProps {
  readonly schedule: ScheduleState;
  readonly chains: readonly Chain[];
  readonly outOfServiceHorns: readonly string[];
}

/** Shows the steps that the board was given. lensbeam can't know the current step, so none is highlighted. */
function Steps({ schedule, chains, outOfServiceHorns }: TableProps): VNode {
  const cellOf = (horn: string | null | undefined): VNode => {
    if (!horn) return <td class="muted">off</td>;
    return outOfServiceHorns.includes(horn) ? (
      <td class="muted" title="Out of service">
        <s>{horn}</s>
      </td>
    ) : (
      <td class="horn">{horn}</td>
    );
  };
  return (
    <div class="schedule-steps" role="group" aria-label="Steps" tabIndex={0}>
      <table>
        <tr>
          <th scope="row">Step</th>
          {schedule.steps.map((_, index) => (
            <th key={index} scope="col">
              {index}
            </th>
          ))}
        </tr>
        {chains.map((chain) => (
          <tr key={chain.chain} class={chain.colour}>
            <th scope="row">
              <ChainTag chain={chain} />
            </th>
            {schedule.steps.map(({ horns }) =>
              horns ? cellOf(horns[chain.chain - 1]) : <td class="steered">users</td>,
            )}
          </tr>
        ))}
        {schedule.steps.some(({ durationUs }) => durationUs) && (
          <tr>
            <th scope="row">µs</th>
            {schedule.steps.map(({ durationUs }, index) => (
              <td key={index}>{durationUs}</td>
            ))}
          </tr>
        )}
      </table>
    </div>
  );
}

export function Schedules({ scene: { live, chains } }: { scene: Scene }): VNode {
  const outOfServiceHorns = live?.controls.outOfService.map(({ horn }) => horn) ?? [];
  const cards = live?.switches.map(({ id, schedule }) => {
    if (!schedule) return null;
    const { advance, state, edgeCount, roundCount, ignoredEdgeCount } = schedule;
    const isWaiting = (advance === 'edge' || advance === 'frame') && edgeCount === 0;
    const status = isWaiting ? 'Waiting for a pulse' : 'Running';
    const statistics = [
      { label: 'Board', value: state === 'scheduled' ? status : undefined },
      { label: 'Rounds', value: roundCount?.toString() },
      { label: 'Edges', value: edgeCount?.toString() },
      { label: 'Ignored edges', value: ignoredEdgeCount?.toString(), isBad: !!ignoredEdgeCount },
    ];
    return (
      <Card key={id} title={`Schedule on ${id}`} aside={<span class="muted">{ADVANCES[advance]}</span>}>
        <Statistics statistics={statistics} />
        <Steps
          schedule={schedule}
          chains={chains.filter((chain) => chain.switch === id)}
          outOfServiceHorns={state === 'scheduled' ? outOfServiceHorns : []}
        />
      </Card>
    );
  });
  return <>{cards}</>;
}
