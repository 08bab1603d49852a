import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { podTemplateOf } from '../../../controller/provision/pod-template.ts';
import { parseSettings } from '../../../controller/provision/settings.ts';
import { compileIpMatcher } from '../../../dataplane/sdk/index.ts';

test("by default, a pod's flags trust no peer, not even loopback", () => {
  const { dataplane } = parse(readFileSync('charts/sluice/values.yaml', 'utf8'));
  const settings = parseSettings(stringify({ ...dataplane, image: 'sluice', imagePullPolicy: 'Never' }));
  const { args } = podTemplateOf({ name: 'edge' }, settings).spec.containers[0];
  const trusted = args.flatMap((flag) => /^--real-ip-from=(.*)/.exec(flag)?.[1] ?? []);
  // Without the flag, the data plane would trust 127.0.0.1.
  expect(trusted).not.toEqual([]);
  expect(['127.0.0.1', '::1', '10.0.0.1'].filter(compileIpMatcher(trusted))).toEqual([]);
});
