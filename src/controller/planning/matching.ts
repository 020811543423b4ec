import type { Chain } from './plan-input.js';

/** A bipartite matching of items to chains. Each item lists the chains that it may use, in order of preference. */
export class Matching<Item extends { readonly chains: readonly Chain[] }> {
  readonly itemsByChain = new Map<Chain, Item>();
  private readonly chainsByItem = new Map<Item, Chain>();

  /** Finds a chain for the item by the shortest augmenting path, which moves the fewest other items. */
  add(item: Item): boolean {
    const reachedBy = new Map<Chain, Item>();
    const queue = [item];
    for (const mover of queue) {
      for (const chain of mover.chains) {
        if (reachedBy.has(chain)) continue;
        reachedBy.set(chain, mover);
        const occupant = this.itemsByChain.get(chain);
        if (!occupant) return this.shiftInto(chain, reachedBy);
        queue.push(occupant);
      }
    }
    return false;
  }

  remove(item: Item): void {
    const chain = this.chainsByItem.get(item);
    if (chain) this.itemsByChain.delete(chain);
    this.chainsByItem.delete(item);
  }

  private shiftInto(chain: Chain | undefined, reachedBy: ReadonlyMap<Chain, Item>): true {
    const mover = chain && reachedBy.get(chain);
    if (!mover) return true;
    const vacated = this.chainsByItem.get(mover);
    this.itemsByChain.set(chain, mover);
    this.chainsByItem.set(mover, chain);
    return this.shiftInto(vacated, reachedBy);
  }
}
