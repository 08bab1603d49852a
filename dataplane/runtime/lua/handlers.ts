/** Joins a program's phases to the pipeline's. */
import { Transform, type TransformCallback } from 'node:stream';
import type { Exchange, Reply } from '../../sdk/exchange.ts';
import type { LuaPhase } from '../../sdk/lua.ts';
import type { Handlers, RequestHandler } from '../../sdk/plugin.ts';
import { applyDraftHeaders, takeReply } from './api/response.ts';
import type { Program } from './program.ts';
import { REQUEST_STEPS } from './realm.ts';

/** Each piece of a response earns its filter some steps, so that a long stream does not run out. */
const STEPS_PER_CHUNK = 20_000;

export function handlersOf(program: Program): Handlers {
  const has = (phase: LuaPhase): boolean => program.phases.includes(phase);
  const handlers: Handlers = {};
  if (has('rewrite')) handlers.rewrite = requestHandler(program, 'rewrite');
  if (has('access')) handlers.access = requestHandler(program, 'access');
  if (has('before_proxy')) handlers.beforeProxy = requestHandler(program, 'before_proxy');
  if (has('header_filter')) {
    handlers.headerFilter = (exchange, response) => {
      applyDraftHeaders(exchange, response);
      void program.run('header_filter', 'header_filter', exchange, false);
    };
  } else if (Object.keys(handlers).length > 0) {
    handlers.headerFilter = applyDraftHeaders;
  }
  if (has('body_filter')) handlers.bodyFilter = (exchange) => bodyFilter(program, exchange);
  if (has('log')) handlers.log = (exchange) => void program.run('log', 'log', exchange, false);
  return handlers;
}

function requestHandler(program: Program, phase: LuaPhase): RequestHandler {
  return (exchange): Reply | void | Promise<Reply | void> => {
    const outcome = program.run(phase, phase, exchange, true);
    return outcome instanceof Promise ? outcome.then(() => takeReply(exchange)) : takeReply(exchange);
  };
}

function bodyFilter(program: Program, exchange: Exchange): Transform {
  let isOver = false;
  const filter = (chunk: Buffer | string, isLast: boolean, done: TransformCallback): void => {
    if (isOver) return done();
    const steps = exchange.get(REQUEST_STEPS);
    if (steps !== undefined) steps.taken = Math.max(steps.taken - STEPS_PER_CHUNK - chunk.length, 0);
    let output: unknown;
    try {
      const results = program.run('body_filter', 'body_filter', exchange, false, [chunk, isLast]) as unknown[];
      [output] = results;
      isOver = results[1] === true;
      // What Lua gives out at once may be the whole body, which a slow client then keeps in memory.
      if (isLast && Buffer.isBuffer(output)) exchange.memory.reserve(output.length);
    } catch (error) {
      return done(error as Error);
    }
    done(null, Buffer.isBuffer(output) && output.length > 0 ? output : undefined);
  };
  return new Transform({
    transform: (chunk: Buffer, _encoding, done) => filter(chunk, false, done),
    flush: (done) => filter('', true, done),
  });
}
