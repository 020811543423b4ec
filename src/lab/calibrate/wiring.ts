import type { Beam } from '../../antenna/beam.js';

/**
 * Assigns a beam to every horn. A horn that was not located keeps its expected beam, unless another horn has taken it.
 * It then gets the beam that the other horn left free, so a swap is found even if only one side was seen.
 */
export function completeWiring(
  beams: readonly Beam[],
  located: ReadonlyMap<string, Beam>,
  expectedBeam: (configured: Beam) => Beam,
): Map<Beam, Beam> {
  const takenBy = new Map(
    beams.flatMap((configured) =>
      located.has(configured.horn) ? [[located.get(configured.horn), configured] as const] : [],
    ),
  );
  const freeFrom = (beam: Beam): Beam => {
    const taker = takenBy.get(beam);
    return taker ? freeFrom(expectedBeam(taker)) : beam;
  };
  return new Map(
    beams.map((configured) => [
      configured,
      located.get(configured.horn) ?? freeFrom(expectedBeam(configured)),
    ]),
  );
}

/** The groups of horns that make each other's beams. Most are pairs, but longer cycles are possible. */
export function swappedGroups(
  wiring: ReadonlyMap<Beam, Beam>,
  expectedBeam: (configured: Beam) => Beam,
): Beam[][] {
  const owners = new Map([...wiring.keys()].map((configured) => [expectedBeam(configured), configured]));
  const groups: Beam[][] = [];
  for (const first of wiring.keys()) {
    const group: Beam[] = [];
    let configured = groups.flat().includes(first) ? undefined : first;
    while (configured && !group.includes(configured)) {
      group.push(configured);
      configured = owners.get(wiring.get(configured) ?? configured);
    }
    if (group.length > 1) groups.push([...wiring.keys()].filter((each) => group.includes(each)));
  }
  return groups;
}
