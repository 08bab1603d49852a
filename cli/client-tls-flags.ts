import { fileContent } from './flag-values.ts';
import { type Flag, optional, UsageError } from './flags.ts';

/** In PEM. */
export interface ClientTls {
  ca?: string;
  cert?: string;
  key?: string;
}

type FlagName<Peer extends string> = `${Peer}-${'ca' | 'client-cert' | 'client-key'}`;

/** For calling the admin port that the flag `--PEER` names. */
export function clientTlsFlags<Peer extends string>(peer: Peer): Record<FlagName<Peer>, Flag<string | undefined>> {
  return {
    [`${peer}-ca`]: optional(fileContent, `The authority that signed the certificate of --${peer}`),
    [`${peer}-client-cert`]: optional(fileContent, `A certificate to show to --${peer}`),
    [`${peer}-client-key`]: optional(fileContent, 'Its private key'),
  } as Record<FlagName<Peer>, Flag<string | undefined>>;
}

export function clientTlsOf<Peer extends string>(
  peer: Peer,
  flags: Record<FlagName<NoInfer<Peer>>, string | undefined>,
  url: string | undefined,
): ClientTls {
  const [ca, cert, key] = (['ca', 'client-cert', 'client-key'] as const).map((name) => flags[`${peer}-${name}`]);
  if ((cert === undefined) !== (key === undefined)) {
    throw new UsageError(`--${peer}-client-cert and --${peer}-client-key go together`);
  }
  if ((ca ?? cert) !== undefined && !url?.startsWith('https:')) {
    throw new UsageError(`certificates for --${peer} need an https URL there`);
  }
  return { ca, cert, key };
}
