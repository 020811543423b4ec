import fc from 'fast-check';
import { expect, it } from 'vitest';
import { range } from '../../src/common/numbers.js';
import { plan } from '../../src/controller/planning/plan.js';

const BEAM_COUNT = 6;

const anyInput = fc.integer({ min: 1, max: 4 }).chain((chainCount) => {
  const numbers = range(1, chainCount);
  const anyBeam = fc.integer({ min: 0, max: BEAM_COUNT - 1 });
  return fc.record({
    chainCount: fc.constant(chainCount),
    reaches: fc.array(fc.oneof(fc.constant(numbers), fc.subarray(numbers, { minLength: 1 })), {
      minLength: BEAM_COUNT,
      maxLength: BEAM_COUNT,
    }),
    lastPlan: fc.shuffledSubarray(range(0, BEAM_COUNT - 1), { maxLength: chainCount }),
    held: fc.option(anyBeam, { freq: 1, nil: undefined }),
    outOfService: fc.uniqueArray(anyBeam, { maxLength: 1 }),
    demands: fc.array(
      fc.record({
        beams: fc.uniqueArray(anyBeam, { minLength: 1, maxLength: 3 }),
        priority: fc.constantFrom(0, 0, 1, 2),
        cabledChain: fc.oneof(fc.constant(undefined), fc.constantFrom(undefined, ...numbers)),
        heldChain: fc.constantFrom(undefined, ...numbers),
      }),
      { minLength: 1, maxLength: 8, size: 'max' },
    ),
  });
});

function inputFrom({ chainCount, reaches, lastPlan, held, outOfService, demands }: any) {
  const beams = reaches.map((chains: number[], index: number) => ({ switch: 's', port: index + 1, chains }));
  const chains = range(1, chainCount).map((number) => ({
    ...{ switch: 's', number, hornCount: BEAM_COUNT, idle: 'off' as const, hasLingeringUser: false },
    ...{
      wantedBeam: beams[lastPlan[number - 1]],
      slice: { ticket: 0, startMs: -number },
      dwellEndMs: -Infinity,
    },
  }));
  const isHeld = held !== undefined && beams[held].chains.includes(1);
  return {
    beams,
    chains,
    nowMs: 0,
    shareMs: Infinity,
    demands: demands.map((demand: any, ticket: number) => ({
      ...demand,
      ticket,
      beams: demand.beams.map((index: number) => beams[index]),
      heldChain: chains[demand.heldChain - 1],
    })) as any[],
    orders: {
      isAllOff: false,
      outOfService: new Set<any>(outOfService.map((index: number) => beams[index])),
      held: new Map<any, any>(isHeld ? [[chains[0], beams[held]]] : []),
    },
    facts: new Map([['s', { status: 'up' as const, setAside: [], stuck: [] }]]),
  };
}

/** Every valid way to put beams on the chains, as a beam or undefined for each chain. */
function allPlans(input: any, taken: any[] = []): any[][] {
  const chain = input.chains[taken.length];
  if (!chain) return [taken];
  const { held, outOfService } = input.orders;
  const lawful = input.beams.filter(
    (beam: any) => beam.chains.includes(chain.number) && !outOfService.has(beam) && !taken.includes(beam),
  );
  const options = held.has(chain)
    ? [lawful.find((beam: any) => beam === held.get(chain))]
    : [undefined, ...lawful];
  return options.flatMap((beam) => allPlans(input, [...taken, beam]));
}

/** The rank of the demand's best connected beam, or Infinity if it waits. */
function rankIn(beamsByChain: any[], { beams, cabledChain }: any) {
  const rank = beams.findIndex((beam: any) =>
    cabledChain ? beamsByChain[cabledChain - 1] === beam : beamsByChain.includes(beam),
  );
  return rank < 0 ? Infinity : rank;
}

function beamsByChainOf(input: any) {
  const { chainsByBeam } = plan(input);
  return input.chains.map((chain: any) => input.beams.find((beam: any) => chainsByBeam.get(beam) === chain));
}

const holds = (check: (input: any) => void) =>
  fc.assert(
    fc.property(anyInput, (drawn) => check(inputFrom(drawn))),
    { seed: 14, numRuns: 1000 },
  );

it('by brute force, nobody waits who could be served, and only users of equal or higher priority cost anyone gain', () => {
  holds((input) => {
    const chosen = beamsByChainOf(input);
    const { assignments } = plan(input);
    const plans = allPlans(input);
    expect(plans.some((other) => other.every((beam, index) => beam === chosen[index]))).toBe(true);
    for (const demand of input.demands) {
      const rank = rankIn(chosen, demand);
      expect(chosen[assignments.get(demand)?.number - 1]).toBe(demand.beams[rank]);
      const keeps = (other: any[], rival: any) => {
        const [before, after] = [rankIn(chosen, rival), rankIn(other, rival)];
        // To serve one more demand, those of equal priority may be given a worse beam.
        const mayLoseGain = rival.priority === demand.priority && rank === Infinity;
        return rival.priority < demand.priority || after <= before || (mayLoseGain && after < Infinity);
      };
      const better = plans.find(
        (other) => rankIn(other, demand) < rank && input.demands.every((rival: any) => keeps(other, rival)),
      );
      expect(better).toBeUndefined();
    }
  });
});

it('a lower priority changes neither who of the higher ones is served, nor on what', () => {
  holds((input) => {
    const higher = input.demands.filter(({ priority }: any) => priority > 0);
    const [withLower, without] = [beamsByChainOf(input), beamsByChainOf({ ...input, demands: higher })];
    for (const demand of higher) expect(rankIn(withLower, demand)).toBe(rankIn(without, demand));
  });
});

it('a plan that is made again moves nothing', () => {
  holds((input) => {
    const chosen = beamsByChainOf(input);
    const { assignments } = plan(input);
    for (const demand of input.demands) demand.heldChain = assignments.get(demand);
    input.chains.forEach((chain: any, index: number) => (chain.wantedBeam = chosen[index]));
    expect(beamsByChainOf(input)).toEqual(chosen);
  });
});
