import type { VNode } from 'preact';
import { sentenceCase } from '../../charts/labels.js';
import { range } from '../../common/numbers.js';
import type { WithNewerState } from '../../contract/fleet.js';
import type { BeamView } from '../../contract/site-view.js';
import type { ChainState, UserState } from '../../contract/state.js';

const COLOUR_COUNT = 6;

/** A chain of the site, with what is known of it at the moment shown. */
export interface Chain {
  readonly switch: string;
  readonly chain: number;
  readonly name: string;
  /** A class that sets `--chain`. */
  readonly colour: string;
  readonly known: Pick<ChainState, 'state' | 'horn'> & Partial<ChainState> & WithNewerState;
}

/** The part of a site that is needed to list its chains. */
export interface ChainCounts {
  readonly switches: readonly { id: string; chains: number }[];
}

interface KnownSwitch {
  readonly id: string;
  readonly chains: readonly (Chain['known'] & { chain: number })[];
}

/** Every chain of the site. One that `switches` doesn't mention is unknown. */
export function chainsOf(site: ChainCounts, switches: readonly KnownSwitch[] = []): Chain[] {
  return site.switches
    .flatMap(({ id, chains }) => range(1, chains).map((chain) => ({ switch: id, chain })))
    .map((address, index) => ({
      ...address,
      name: site.switches.length > 1 ? `${address.switch}, chain ${address.chain}` : `Chain ${address.chain}`,
      colour: `chain-${index % COLOUR_COUNT}`,
      known: switches
        .find(({ id }) => id === address.switch)
        ?.chains.find(({ chain }) => chain === address.chain) ?? {
        state: 'unknown',
        horn: null,
      },
    }));
}

export const isConfirmed = ({ known }: Chain): boolean => known.state === 'confirmed';

export const isConfirmedOff = (chain: Chain): boolean => isConfirmed(chain) && chain.known.port === 0;

/** The horn on which a stuck chain was last read back. It may still be radiating. */
export const stuckHornOf = (chain: Chain, beams: readonly BeamView[]): string | undefined =>
  beams.find(
    (beam) =>
      beam.switch === chain.switch &&
      beam.port === chain.known.stuck?.port &&
      beam.chains.includes(chain.chain),
  )?.horn;

export function stuckChainsByHorn(chains: readonly Chain[], beams: readonly BeamView[]): Map<string, Chain> {
  return new Map(
    chains.flatMap((chain) => {
      const horn = chain.known.stuck && stuckHornOf(chain, beams);
      return horn ? [[horn, chain]] : [];
    }),
  );
}

/** Returns "H4", "Off" or "Stuck on H2", or else the name of the state, even one that this page doesn't know. */
export function headlineOf(chain: Chain, beams: readonly BeamView[]): string {
  const { state, newerState, horn, port, stuck } = chain.known;
  if (isConfirmed(chain)) return horn ?? (port ? `Port ${port}` : 'Off');
  if (!stuck) return sentenceCase(newerState ?? state);
  if (stuck.port) return `Stuck on ${stuckHornOf(chain, beams) ?? `port ${stuck.port}`}`;
  return stuck.port === 0 ? 'Stuck off' : 'Stuck';
}

/** Maps each horn to the chain that is confirmed on it. A beam is drawn as connected only if it is in this map. */
export function confirmedChainsByHorn(chains: readonly Chain[]): Map<string, Chain> {
  return new Map(
    chains.flatMap((chain) => (isConfirmed(chain) && chain.known.horn ? [[chain.known.horn, chain]] : [])),
  );
}

export const chainServing = (user: UserState, chains: readonly Chain[]): Chain | undefined =>
  user.state === 'served'
    ? chains.find((chain) => chain.switch === user.switch && chain.chain === user.chain)
    : undefined;

/** Shows the chain's number on its colour, so that a chain is never identified by colour alone. */
export function ChainTag({ chain }: { chain: Chain }): VNode {
  return (
    <span class={`chain-tag ${chain.colour}`} role="img" aria-label={chain.name} title={chain.name}>
      {chain.chain}
    </span>
  );
}
