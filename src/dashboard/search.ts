import { sentenceCase } from '../charts/labels.js';
import type { SiteView } from '../contract/site-view.js';
import type { UserState } from '../contract/state.js';

/**
 * A horn's full id matches exactly, so that H1 doesn't find the users of H12. Any other text matches as a substring.
 */
export function usersFound(
  search: string,
  users: readonly UserState[],
  site: SiteView,
): readonly UserState[] {
  const text = search.trim().toLowerCase();
  if (!text) return users;
  const isHorn = site.beams.some(({ horn }) => horn.toLowerCase() === text);
  return users.filter(({ user, state, reason = '', horn, wantedHorn }) =>
    [user, sentenceCase(state), sentenceCase(reason), horn, wantedHorn].some((field) =>
      isHorn ? field?.toLowerCase() === text : field?.toLowerCase().includes(text),
    ),
  );
}
