import { STATUS_CODES } from 'node:http';
import { forgetBody, replacingBody } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  definePlugin,
  type Escape,
  type Exchange,
  field,
  type Infer,
  type ResponseHead,
  Slot,
  withinField,
} from '../../sdk/index.ts';

const PAGE_NAME = /^error_([45]\d\d)$/;
const FROM_CACHE = new Set<unknown>(['HIT', 'STALE', 'UPDATING', 'REVALIDATED']);

const pageFields = {
  body: field.string('The page. It may hold variables. By default it is a line of HTML that names the status.'),
  content_type: field.text('Its Content-Type.', { default: 'text/html' }),
};
const pageSchema = field.object(pageFields);

const metadataSchema = field.object(
  'The pages.',
  {
    enable: field.boolean('Turns the pages on.', { default: false }),
    error_404: field.object(
      'The page for 404. Any status from 400 to 599 may have one, as `error_502` does.',
      pageFields,
    ),
  },
  { patternProperties: { [PAGE_NAME.source]: pageSchema } },
);

type Metadata = Infer<typeof metadataSchema>;
type Page = { contentType: string; render: (exchange: Exchange) => string };

/** A client chooses what most variables hold, and must not be able to add markup or fields with them. */
function escapeFor(contentType: string): Escape | undefined {
  if (/json/i.test(contentType)) return (value) => JSON.stringify(value).slice(1, -1);
  if (/^text\/plain/i.test(contentType)) return undefined;
  return (value) => value.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function compilePages(metadata: Metadata | undefined, compiler: Compiler): Map<number, Page> {
  const pages = new Map<number, Page>();
  for (const [name, value] of Object.entries(metadata ?? {})) {
    const status = Number(PAGE_NAME.exec(name)?.[1]);
    if (!status) continue;
    const title = `${status} ${STATUS_CODES[status] ?? 'Error'}`;
    const plain = `<html><head><title>${title}</title></head><body><h1>${title}</h1></body></html>\n`;
    const { body = plain, content_type: contentType } = value as Infer<typeof pageSchema>;
    // APISIX's pages may give a default without braces.
    const text = body.replace(/(?<!\\)\$(\w+\?\?\w+)/g, '$${$1}');
    const render = withinField(`${name}.body`, () => compiler.template(text, escapeFor(contentType)));
    pages.set(status, { contentType, render });
  }
  return pages;
}

/** A plugin may relay what a backend said, from the cache or by a call of its own. */
function isGatewaysOwn(exchange: Exchange, { source }: ResponseHead): boolean {
  if (source !== 'gateway') return false;
  if (exchange.failure !== undefined) return true;
  return exchange.attempts.length === 0 && !FROM_CACHE.has(exchange.customVariable('upstream_cache_status'));
}

export const errorPage = definePlugin({
  name: 'error-page',
  priority: 450,
  description: "Replaces the body of the gateway's own errors with pages from its metadata.",
  schema: field.object('It has no fields.', {}),
  metadataSchema,
  checkMetadata: (metadata, compiler) => void compilePages(metadata, compiler),
  create(_config, context) {
    const chosen = new Slot<Page>();
    let metadata: Metadata | undefined;
    let pages = new Map<number, Page>();
    return {
      headerFilter(exchange, response) {
        if (response.status < 400 || !isGatewaysOwn(exchange, response)) return;
        if (context.metadata() !== metadata) pages = compilePages((metadata = context.metadata()), context);
        const page = metadata?.enable ? pages.get(response.status) : undefined;
        // A gRPC client is told the reason in a header, which is made from the body.
        if (page === undefined || exchange.headers.get('content-type')?.startsWith('application/grpc')) return;
        exchange.set(chosen, page);
        forgetBody(response);
        response.headers.set('Content-Type', page.contentType);
      },
      bodyFilter(exchange) {
        const page = exchange.get(chosen);
        if (page === undefined) return undefined;
        const body = Buffer.from(page.render(exchange));
        return Object.assign(replacingBody(body), { bodyLength: body.length });
      },
    };
  },
});
