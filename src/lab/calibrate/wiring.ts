import type { Beam } from '../../antenna/beam.js';

/**
 * The beam of every horn. Each that the walk didn't show keeps the beam expected of it, unless another horn has
 * that: it then gets the beam which that horn left free, so that a swap seen from one side is still a swap.
 */
export function completeWiring(
  beams: readonly Beam[],
  located: ReadonlyMap<string, Beam>,
  expectedBeam: (own: Beam) => Beam,
): Map<Beam, Beam> {
  const takenBy = new Map(
    beams.flatMap((own) => (located.has(own.horn) ? [[located.get(own.horn), own] as const] : [])),
  );
  const freeFrom = (beam: Beam): Beam => {
    const taker = takenBy.get(beam);
    return taker ? freeFrom(expectedBeam(taker)) : beam;
  };
  return new Map(beams.map((own) => [own, located.get(own.horn) ?? freeFrom(expectedBeam(own))]));
}

/** The groups of horns that have each other's beams: pairs as a rule, and longer rings now and then. */
export function swappedGroups(wiring: ReadonlyMap<Beam, Beam>, expectedBeam: (own: Beam) => Beam): Beam[][] {
  const owners = new Map([...wiring.keys()].map((own) => [expectedBeam(own), own]));
  const groups: Beam[][] = [];
  for (const first of wiring.keys()) {
    const group: Beam[] = [];
    let own = groups.flat().includes(first) ? undefined : first;
    while (own && !group.includes(own)) {
      group.push(own);
      own = owners.get(wiring.get(own) ?? own);
    }
    if (group.length > 1) groups.push([...wiring.keys()].filter((each) => group.includes(each)));
  }
  return groups;
}
