import { Refused } from './api.ts';
import { byId, draw, element } from './dom.ts';
import { clock } from './format.ts';
import { type Tone, mark } from './widgets.ts';

let liveAt: number | undefined;

export function showLive(): void {
  liveAt = Date.now();
  show('console', 'healthy', 'Live');
  byId('console').classList.remove('stale');
}

export function showSignIn(complaint: string): void {
  liveAt = undefined;
  show('sign-in', 'quiet', 'Locked');
  byId('gateway-choice').hidden = true;
  byId('key-error').textContent = complaint;
  byId('key').focus();
}

/** What was last seen stays on the page, dimmed and dated. */
export function showFailure(error: unknown): void {
  const refused = error instanceof Refused ? error : undefined;
  const cause =
    refused?.message.replace(`: ${refused.command}`, '') ??
    'Sluice does not answer. If you came by kubectl port-forward, see that it still runs';
  const age = liveAt === undefined ? '' : `Showing what was known at ${clock(liveAt)}. `;
  show(
    liveAt === undefined ? 'nothing' : 'console',
    refused ? 'degraded' : 'broken',
    refused ? 'Unavailable' : 'Disconnected',
  );
  byId('console').classList.add('stale');
  draw(byId('notice'), [cause, age, refused?.command], () => [
    element('strong', '', `${cause.charAt(0).toUpperCase()}${cause.slice(1)}. `),
    `${age}The page keeps trying.`,
    refused?.command !== undefined && element('code', '', refused.command),
  ]);
}

function show(view: 'sign-in' | 'console' | 'nothing', tone: Tone, words: string): void {
  byId('sign-in').hidden = view !== 'sign-in';
  byId('sign-out').hidden = view === 'sign-in';
  byId('console').hidden = view !== 'console';
  byId('notice').hidden = tone === 'healthy' || view === 'sign-in';
  draw(byId('connection'), words, () => [mark(tone, ''), words]);
}
