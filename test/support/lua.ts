/** The plugins of a route that runs `body` as a serverless function. Its lines keep their numbers. */
export function serverless(body: string, phase = 'access', name = 'serverless-pre-function') {
  return { [name]: { phase, functions: [`return function(conf, ctx) ${body}\nend`] } };
}

export const inNamespace = (namespace: string) => ({ origin: { source: 'kubernetes', namespace } }) as const;
