import type { FailurePage, Overview, Page, ProblemView, RoutePage } from '../views.ts';
import { Refused, call, hasKey, setKey } from './api.ts';
import { showFailure, showLive, showSignIn } from './connection.ts';
import { byId } from './dom.ts';
import { clearExplanation, setUpExplain } from './explain-panel.ts';
import { FAILURES_PER_PAGE, drawFailures } from './failures-panel.ts';
import { drawGateway } from './gateway-panel.ts';
import { type Place, readPlace, writePlace } from './place.ts';
import { PROBLEMS_PER_PAGE, drawProblems } from './problems-panel.ts';
import { ROUTES_PER_PAGE, drawRoutes } from './routes-panel.ts';
import { setUpTheme } from './theme.ts';
import { drawTraffic } from './traffic-panel.ts';

const POLL_MS = 2000;
const TYPING_PAUSE_MS = 120;
const SHORTCUTS = new Map([
  ['/', 'search'],
  ['e', 'explain-url'],
]);

const search = byId<HTMLInputElement>('search');
const gatewayChoice = byId<HTMLSelectElement>('gateway');
let place = readPlace();
let timer: number | undefined;
/** Raised whenever the answers in flight cease to be wanted. */
let turn = 0;

function pollIn(milliseconds: number): void {
  turn++;
  clearTimeout(timer);
  if (hasKey() && !document.hidden) timer = setTimeout(() => void poll(), milliseconds);
}

async function poll(): Promise<void> {
  const ownTurn = turn;
  try {
    const [overview, problems] = await Promise.all([
      call<Overview>('console/overview', { gateway: place.gateway }),
      call<Page<ProblemView>>('console/problems', { offset: place.problemsOffset, limit: PROBLEMS_PER_PAGE }),
    ]);
    const query = { search: place.search, state: place.state, offset: place.offset, limit: ROUTES_PER_PAGE };
    const gateway = overview.gateway?.name;
    const [routes, failures] = gateway
      ? await Promise.all([
          call<RoutePage>('console/routes', { ...query, gateway }),
          call<FailurePage>('console/failures', { gateway, offset: place.failuresOffset, limit: FAILURES_PER_PAGE }),
        ])
      : [];
    if (turn !== ownTurn) return;
    showLive();
    drawGateway(overview);
    drawTraffic(overview);
    drawProblems(problems, overview.gateways.length > 1, navigate);
    if (routes) drawRoutes(routes, place, navigate);
    if (failures) drawFailures(failures, navigate);
    document.title = problems.total > 0 ? `(${problems.total}) Sluice` : 'Sluice';
  } catch (error) {
    if (turn !== ownTurn) return;
    if (error instanceof Refused && error.status === 401) {
      setKey(undefined);
      showSignIn('That is neither the viewer key nor the admin key.');
    } else {
      showFailure(error);
    }
  }
  pollIn(POLL_MS);
}

function navigate(change: Partial<Place>, delayMs = 0): void {
  if (change.gateway && change.gateway !== place.gateway) clearExplanation();
  place = { ...place, ...change };
  if (search.value !== place.search) search.value = place.search;
  writePlace(place);
  pollIn(delayMs);
}

byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  const input = byId<HTMLInputElement>('key');
  setKey(input.value.trim());
  input.value = '';
  pollIn(0);
});
byId('sign-out').addEventListener('click', () => {
  setKey(undefined);
  // A reload also drops all that was drawn.
  location.reload();
});
search.addEventListener('input', () => navigate({ search: search.value, offset: 0 }, TYPING_PAUSE_MS));
gatewayChoice.addEventListener('change', () =>
  navigate({ gateway: gatewayChoice.value, offset: 0, failuresOffset: 0 }),
);
addEventListener('hashchange', () => navigate(readPlace()));
document.addEventListener('visibilitychange', () => pollIn(0));
document.addEventListener('keydown', (event) => {
  const id = SHORTCUTS.get(event.key);
  const isTyping = (event.target as Element).matches('input, textarea, select');
  if (id === undefined || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  byId(id).focus();
});

// The demo's link brings its key in the fragment, which a browser never sends. It leaves the address bar at once.
const linkedKey = new URLSearchParams(location.hash.slice(1)).get('key');
if (linkedKey) {
  setKey(linkedKey);
  writePlace(place);
}

setUpTheme(byId('theme'));
setUpExplain(() => gatewayChoice.value);
search.value = place.search;
if (hasKey()) pollIn(0);
else showSignIn('');
