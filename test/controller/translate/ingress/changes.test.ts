import { expect, test } from 'vitest';
import { refOf } from '../../../../controller/resource.ts';
import { newTranslator, putEvents } from '../../../support/golden.ts';
import { base, ingress, nginx, service } from './cluster.ts';

const main = ingress('main');
const canary = ingress('canary', nginx({ canary: true, 'canary-weight': 10 }), [['/', 'green']]);
const rewriter = ingress('rewriter', nginx({ 'rewrite-target': '/$1' }), [['/old/(.*)', 'blue']]);
const all = [...base, ...service('blue', 8001), ...service('green', 8002), main, canary, rewriter];

function translated() {
  const translator = newTranslator();
  translator.update(putEvents(all));
  return translator;
}

const deletions = (...resources) => resources.map((resource) => ({ ref: refOf(resource) }));
const changesOf = ({ changes }) => Object.fromEntries(changes.get('edge/public').map(({ id, value }) => [id, value]));

test('a change of endpoints touches one upstream and no route', () => {
  const changed = changesOf(translated().update(putEvents(service('green', 8003))));
  expect(Object.keys(changed)).toEqual(['IngressBackend:shop:green:80']);
});

test('an Ingress is itself again once its canary and its regex neighbour have gone', () => {
  const changed = changesOf(translated().update(deletions(canary, rewriter)));
  expect(changed).toHaveProperty(['IngressBackend:shop:green:80'], undefined);
  expect(changed['Ingress:shop:main:0-0']).toMatchObject({
    paths: [{ type: 'prefix', value: '/' }],
    upstream_id: 'IngressBackend:shop:blue:80',
  });
});

test('nothing is kept once every resource is deleted', () => {
  const translator = translated();
  for (const resource of all.toReversed()) translator.update(deletions(resource));
  expect(translator.size).toBe(0);
});
