/** What the user is looking at. It is kept in the URL's fragment, so a link or a reload shows the same. */
export interface Place {
  gateway: string;
  search: string;
  state: string;
  offset: number;
  problemsOffset: number;
  failuresOffset: number;
}

export type Navigate = (change: Partial<Place>) => void;

export function readPlace(): Place {
  const fields = new URLSearchParams(location.hash.slice(1));
  const count = (name: string): number => Number(/^\d{1,9}$/.exec(fields.get(name) ?? '')?.[0] ?? 0);
  return {
    gateway: fields.get('gateway') ?? '',
    search: (fields.get('search') ?? '').slice(0, 256),
    state: /^(broken|degraded|healthy)$/.exec(fields.get('state') ?? '')?.[0] ?? '',
    offset: count('offset'),
    problemsOffset: count('problemsOffset'),
    failuresOffset: count('failuresOffset'),
  };
}

export function writePlace(place: Place): void {
  const given = Object.entries(place).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  history.replaceState(null, '', `#${new URLSearchParams(given)}`);
}
