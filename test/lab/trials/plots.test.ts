import { expect, it } from 'vitest';
import { groundPointAt } from '../../../simulator/radio/mover.js';
import { defineScenario, type Scenario } from '../../../simulator/radio/scenario.js';
import { range } from '../../../src/common/numbers.js';
import { Footprint } from '../../../src/lab/trials/footprint.js';
import { Recording } from '../../../src/lab/simulate/recording.js';
import { simulationPage } from '../../../src/lab/simulate/report.js';
import { simulate } from '../../../src/lab/simulate/simulate.js';
import { Timeline } from '../../../src/lab/trials/timeline.js';

async function figuresOf(scenario: Scenario) {
  const recording = new Recording(scenario);
  const cards = await simulate(scenario, 1, (step) => recording.add(step));
  const figures = simulationPage(scenario, 1, cards, recording).split('<figure');
  return (title: string) => figures.filter((figure) => figure.includes(`<figcaption>${title}`));
}

it('a timeline shows time slices of 200 ms in a run of 600 s, whichever came first', () => {
  const timeline = new Timeline(600);
  for (const step of range(0, 29_999))
    timeline.add(step / 50, {
      isCovered: true,
      horn: step % 20 < 10 ? undefined : 'H2',
      levelDb: step === 777 ? -120 : -70,
    });
  expect(timeline.buckets.length).toBeLessThanOrEqual(400);
  for (const { horns, servedCount, count } of timeline.buckets) {
    expect([...horns]).toEqual(['H2']);
    expect(Math.abs(servedCount / count - 0.5)).toBeLessThan(0.1);
  }
  expect(timeline.buckets.filter(({ minDb }) => minDb === -120)).toHaveLength(1);
});

it('a footprint keeps a brief detour, in bounded memory', () => {
  const footprint = new Footprint(100);
  for (const step of range(0, 9999)) footprint.add({ eastM: step % 200, northM: step === 4321 ? 90 : 50 });
  expect(footprint.points.length).toBeLessThanOrEqual(100);
  expect(footprint.points).toContainEqual([121, 90]);
});

it('the page draws a loss of any size inside its axes, and marks time out of coverage', async () => {
  const figures = await figuresOf(
    defineScenario({
      durationS: 2,
      faults: [{ kind: 'swapped', horns: ['H4', 'H6'] }],
      users: [
        { id: 'in', path: [groundPointAt(0, 80)] },
        { id: 'behind', path: [groundPointAt(180, 80)] },
      ],
    }),
  );
  const [loss] = figures('Time with a greater loss');
  const [, widthPx, heightPx, marks] = /<svg width="(\d+)" height="(\d+)">(.*?)<\/svg>/s.exec(loss!)!;
  const curves = [...marks!.matchAll(/ d="M(.*?)"/g)].map(([, path]) =>
    path!.split('L').map((pair) => pair.split(',').map(Number)),
  );
  expect(curves.map((points) => points.length > 1)).toEqual([true, true, true, true, true]);
  for (const [x, y] of curves.flat())
    expect(x! > 0 && x! < +widthPx! && y! > 0 && y! < +heightPx!).toBe(true);
  expect(figures('Every horn').map((figure) => figure.includes('out of coverage'))).toEqual([false, true]);
});
