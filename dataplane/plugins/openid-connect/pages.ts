/** What a person sees of the login flow, when it is not a redirect. */
import { type Exchange, jsonReply, type Reply } from '../../sdk/index.ts';

export function redirectTo(location: string): Reply {
  return { status: 302, headers: { Location: location, 'Cache-Control': 'no-store' } };
}

export function wantsHtml({ headers }: Exchange): boolean {
  return headers.get('accept')?.includes('text/html') ?? false;
}

/** A page with a link to start again for a browser, and JSON for any other client. */
export function loginFailed(
  exchange: Exchange,
  failure: { status: number; message: string; returnTo: string; headers?: Record<string, string> },
): Reply {
  const { status, message, returnTo, headers } = failure;
  if (!wantsHtml(exchange)) return jsonReply(status, { message }, headers);
  const link = `<a href="${escape(returnTo)}">Try again</a>`;
  return page(
    status,
    `<title>Login failed</title><h1>Login failed</h1><p>${escape(message)}</p><p>${link}</p>`,
    headers,
  );
}

/** Moves on from a page of this site. A browser withholds SameSite=Strict cookies from a redirect that began elsewhere. */
export function continueTo(location: string): Reply {
  const url = escape(location);
  return page(
    200,
    `<meta http-equiv="refresh" content="0; url=${url}"><title>Logged in</title><a href="${url}">Continue</a>`,
  );
}

function page(status: number, html: string, headers: Record<string, string> = {}): Reply {
  return {
    status,
    // The page's own URL holds the authorization code.
    headers: {
      'Content-Type': 'text/html; charset=utf-8',
      'Cache-Control': 'no-store',
      'Referrer-Policy': 'no-referrer',
      ...headers,
    },
    body: `<!doctype html>${html}\n`,
  };
}

function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
