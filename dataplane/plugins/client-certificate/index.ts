import {
  ClientIdentity,
  compileHeaderRemover,
  compileRegex,
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  type Infer,
  jsonReply,
  noteCaller,
  readCertificates,
  type Regex,
  type Reply,
  withinField,
} from '../../sdk/index.ts';

const MISSING = jsonReply(400, { message: 'A client certificate is required' });
const INVALID = jsonReply(400, { message: 'The client certificate is not valid' });
const WRONG_SUBJECT = jsonReply(403, { message: 'The client certificate is not allowed' });
const HEADERS = ['ssl-client-verify', 'ssl-client-subject-dn', 'ssl-client-issuer-dn', 'ssl-client-cert'];

const schema = field.object(
  'What a client must show.',
  {
    ca: field.text('The CA certificates to trust, in PEM.'),
    depth: field.integer('The longest chain to accept.', { minimum: 0, default: 1 }),
    verify: field.choice(
      'Whether a valid certificate is needed, needed only from a client that shows one, or left to the backend to judge.',
      ['required', 'optional', 'backend'],
      { default: 'required' },
    ),
    subject: field.text('A pattern that the subject must match, such as `CN=(ann|bob)$`. Others get 403.'),
    error_page: field.text('Where a client with a missing or invalid certificate is redirected, in place of a 400.', {
      pattern: '^[!-~]+$',
      expected: 'a URL, without spaces',
    }),
    pass_certificate: field.boolean('Gives the backend the percent-encoded PEM in `ssl-client-cert`.', {
      default: false,
    }),
  },
  { required: ['ca'] },
);

function compileSubject({ subject }: Infer<typeof schema>): Regex | undefined {
  return subject === undefined ? undefined : withinField('subject', () => compileRegex(subject));
}

export const clientCertificate = definePlugin({
  name: 'client-certificate',
  priority: 3200,
  description: 'Admits by the TLS client certificate, and tells the backend whose it is.',
  schema,
  identityHeaders: () => HEADERS,
  check(config) {
    if (!readCertificates(config.ca)?.length) throw new ConfigError('must hold certificates in PEM', 'ca');
    compileSubject(config);
  },
  create(config, context) {
    const allowed = compileSubject(config);
    const removeForged = compileHeaderRemover(HEADERS);
    const handshakeVerdict = context.template('$ssl_client_verify');
    const subjectOf = context.template('$ssl_client_s_dn');
    const issuerOf = context.template('$ssl_client_i_dn');
    const certificateOf = context.template('$ssl_client_escaped_cert');
    const errorPage = config.error_page && { status: 302, headers: { Location: config.error_page } };

    /** The handshake may have trusted other authorities than these, so its success is not enough. */
    function verdictOn(exchange: Exchange): string {
      const verdict = handshakeVerdict(exchange) || 'NONE';
      if (verdict !== 'SUCCESS' || ClientIdentity.of(exchange.connection.tls!).meets(config)) return verdict;
      return 'FAILED:UNTRUSTED_CHAIN';
    }

    function refusalOf(verdict: string, subject: string): Reply | undefined {
      if (verdict === 'NONE' && config.verify === 'required') return errorPage || MISSING;
      if (verdict.startsWith('FAILED') && config.verify !== 'backend') return errorPage || INVALID;
      // Anyone can write any subject into a certificate that nobody vouches for.
      return allowed === undefined || (verdict === 'SUCCESS' && allowed.test(subject)) ? undefined : WRONG_SUBJECT;
    }

    return {
      access(exchange) {
        const verdict = verdictOn(exchange);
        const subject = subjectOf(exchange);
        const refusal = refusalOf(verdict, subject);
        if (refusal !== undefined) return refusal;
        const { headers } = exchange;
        noteCaller(exchange, () => `${verdict} ${certificateOf(exchange)}`);
        removeForged(headers);
        headers.set('ssl-client-verify', verdict);
        if (verdict === 'NONE') return undefined;
        headers.set('ssl-client-subject-dn', subject);
        headers.set('ssl-client-issuer-dn', issuerOf(exchange));
        if (config.pass_certificate) headers.set('ssl-client-cert', certificateOf(exchange));
        return undefined;
      },
    };
  },
});
