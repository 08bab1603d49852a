import type { Migration } from '../../controller/check/migration.ts';

const MAX_NAMED = 10;

/** A line for a list that is not empty. */
function line(label: string, names: string[], showsNames = true): string[] {
  if (names.length === 0) return [];
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  return [`    ${label}: ${names.length}${showsNames ? ` (${names.slice(0, MAX_NAMED).join(', ')}${more})` : ''}`];
}

export function describeMigration({
  unchanged,
  different,
  broken,
  unclaimed,
  configMap,
  chartValues,
}: Migration): string[] {
  const ingresses = [
    ...line('move as they are', unchanged, false),
    ...line('move with a difference', different),
    ...line('need a hand', broken),
    ...line("not checked, since their class is not Sluice's", unclaimed),
    ...(unclaimed.length > 0
      ? ['      Add their IngressClass to the files, and give --controller-name k8s.io/ingress-nginx.']
      : []),
  ];
  const keys = configMap && [
    ...line('move as they are', configMap.applied, false),
    ...line('have no effect, or only a part of it', configMap.different),
    ...line('need a hand', configMap.broken),
  ];
  const values = Object.entries(chartValues).map(([name, value]) => `      ${name}: ${value}`);
  return [
    'Moving from ingress-nginx',
    ...(ingresses.length > 0 ? ['  Ingresses', ...ingresses] : []),
    ...(keys?.length ? [`  Keys of ConfigMap ${configMap!.name}`, ...keys] : []),
    ...(chartValues.configMap === undefined
      ? ["  ingress-nginx's ConfigMap is not in these files, so whatever it sets was not checked."]
      : []),
    ...(values.length > 0 ? ["  Values for Sluice's chart", '    ingressNginx:', ...values] : []),
  ];
}
