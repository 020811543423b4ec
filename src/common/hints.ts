import { distance } from 'fastest-levenshtein';

const normalised = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');

/** Finds the known name that was most likely meant, allowing for a typing error or a missing unit suffix. */
function closestName(typed: string, known: readonly string[]): string | undefined {
  const wanted = normalised(typed.slice(0, 64));
  const costOf = (name: string): number => {
    const isPart =
      wanted.length >= 3 && (normalised(name).startsWith(wanted) || wanted.startsWith(normalised(name)));
    const edits = distance(wanted, normalised(name));
    if (isPart) return Math.min(edits, 1 + edits / 100);
    return edits <= Math.max(1, Math.min(3, Math.floor(wanted.length / 2))) ? edits : Infinity;
  };
  return known
    .map((name) => ({ name, cost: costOf(name) }))
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)[0]?.name;
}

const MAX_LISTED = 24;

/** Gives a hint for an unknown name: the closest known name, or else the list of choices. */
export function hintFor(typed: string, known: readonly string[]): string {
  const closest = closestName(typed, known);
  if (closest) return `Did you mean \`${closest}\`?`;
  return `Use one of: ${known.slice(0, MAX_LISTED).join(', ')}${known.length > MAX_LISTED ? ', …' : '.'}`;
}
