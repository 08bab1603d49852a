import { readFileSync } from 'node:fs';
import type { Installation } from '../support/installation.ts';
import { GRANTED_ADDRESS, REFUSED_ADDRESS } from '../support/node/load-balancer.ts';
import { runInTerminal, type Terminal } from './terminal.ts';

const GATEWAY_CLASS = 'apisix';
const REPORT = 'docs/internals/conformance-report.yaml';

const COMMAND = [
  'conformance',
  '-test.v',
  // Each test at work has data planes of its own.
  '-test.parallel=4',
  `-gateway-class=${GATEWAY_CLASS}`,
  '-conformance-profiles=GATEWAY-HTTP,GATEWAY-GRPC,GATEWAY-TLS,GATEWAY-TCP,GATEWAY-UDP',
  `-usable-address=${GRANTED_ADDRESS}`,
  `-unusable-address=${REFUSED_ADDRESS}`,
  '-cleanup-base-resources=false',
];

/** Runs the tests that `args` name, or all of them, and returns the suite's exit code. */
export async function runSuite(installation: Installation, args: string[], terminal: Terminal) {
  const flags = args.filter((arg) => arg.startsWith('-'));
  const names = args.filter((arg) => !arg.startsWith('-'));
  const run = (own: string[]) => runInTerminal(installation, [...COMMAND, ...own, ...flags], terminal);
  if (names.length === 0) return run(reportFlags());

  // Given a test's name, the suite no longer reads the class's features itself.
  const { status } = await installation.kubectl.get(`gatewayclass/${GATEWAY_CLASS}`);
  const features = `-supported-features=${(status.supportedFeatures ?? []).map(({ name }) => name).join()}`;
  let exitCode = 0;
  for (const name of names) {
    if (terminal.signal?.aborted) return 1;
    const code = await run([features, `-run-test=${name}`, `-test.run=^TestConformance$/^${name}$`]);
    exitCode ||= code;
  }
  return exitCode;
}

function reportFlags() {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  return [
    `-report-output=${REPORT}`,
    '-organization=Sluice',
    '-project=sluice',
    `-version=v${version}`,
    '-url=README.md',
    '-contact=the maintainers of this repository',
  ];
}
