import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate } from '../../test/support/certificates.ts';
import { freePort } from '../../test/support/process.ts';
import { type Program, runProgram, scratchFolder, startProgram } from './programs.ts';

/** Any sixteen bytes, in base64. */
const CLUSTER_ID = 'c2x1aWNlLWUyZS1rYWZrYQ';
const USER = { username: 'gateway', password: 'the password' };

/** One broker that is its own controller, with a plain listener and one for SASL over TLS, named `localhost`. */
export async function startKafka() {
  const folder = scratchFolder('kafka');
  const [port, securePort, controllerPort] = [await freePort(), await freePort(), await freePort()];
  const authority = await makeCertificate({ names: ['kafka-ca'], isCa: true });
  const { cert, key } = await makeCertificate({ names: ['localhost'], issuer: authority });
  const [keyStore, properties] = [join(folder, 'broker.pem'), join(folder, 'server.properties')];
  writeFileSync(keyStore, `${key}\n${cert}`);
  const login = `org.apache.kafka.common.security.plain.PlainLoginModule required user_${USER.username}="${USER.password}";`;
  const scramLogin = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  const settings = {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'log.dirs': join(folder, 'data'),
    listeners: `PLAIN://127.0.0.1:${port},SECURE://localhost:${securePort},CONTROLLER://127.0.0.1:${controllerPort}`,
    'listener.security.protocol.map': 'PLAIN:PLAINTEXT,SECURE:SASL_SSL,CONTROLLER:PLAINTEXT',
    'inter.broker.listener.name': 'PLAIN',
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@127.0.0.1:${controllerPort}`,
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.secure.scram-sha-256.sasl.jaas.config': scramLogin,
    'listener.name.secure.scram-sha-512.sasl.jaas.config': scramLogin,
    'listener.name.secure.plain.sasl.jaas.config': login,
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keyStore,
    'log.cleaner.dedupe.buffer.size': 2 ** 21,
    // The tests' messages have old timestamps.
    'log.retention.ms': -1,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(properties, lines.join(''));

  const java = [
    'java',
    '-Xmx384m',
    '-XX:+UseSerialGC',
    '-XX:TieredStopAtLevel=1',
    '-cp',
    `${process.env.SLUICE_E2E_KAFKA}/*`,
  ];
  const scramUsers = [256, 512].flatMap((bits) => [
    '-S',
    `SCRAM-SHA-${bits}=[name=scram${bits},password=secret${bits}]`,
  ]);
  await runProgram([...java, 'kafka.tools.StorageTool', 'format', '-t', CLUSTER_ID, '-c', properties, ...scramUsers]);
  let program: Program;
  async function start() {
    program = startProgram([...java, 'kafka.Kafka', properties], { name: 'kafka' });
    await program.waitUntil(() => program.output().includes('Kafka Server started'));
  }
  await start();
  const produce = (codecs: string[]) =>
    runProgram([...java, 'e2e/support/Produce.java', `127.0.0.1:${port}`, ...codecs]);
  return { produce, port, securePort, ca: authority.cert, user: USER, start, stop: () => program.stop() };
}
