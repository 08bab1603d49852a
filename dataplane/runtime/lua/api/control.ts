/** Tasks, modules, time and the log. */
import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_TIMER_MS } from '../../../sdk/timers.ts';
import { librarySource } from '../interpreter.ts';
import { checkMayWait, type HostFunctions } from '../task.ts';
import { fileNameOf, findUserModule } from '../user-modules.ts';

const MAX_MESSAGE_LENGTH = 4096;
const STEPS_PER_LOG_LINE = 5000;
/** By nginx's numbers, from `ngx.STDERR` to `ngx.DEBUG`. */
const LEVELS = ['error', 'error', 'error', 'error', 'error', 'warn', 'info', 'info', 'debug'] as const;
/** A module that has every field, and gives itself for each. */
const STAND_IN = `local function same(self) return self end
return setmetatable({}, { __call = same, __concat = function() return "" end, __index = function(self, key)
  if type(key) == "string" then return self end
end })`;

export const CONTROL_FUNCTIONS: HostFunctions = {
  task: (_stack, task) => task.call,
  finish(stack, task) {
    task.results = [];
    for (let at = 1; at <= stack.count; at++) task.results.push(stack.result(at));
  },
  fail(stack, task) {
    task.failure ??= new Error(stack.text(1).slice(0, MAX_MESSAGE_LENGTH));
  },
  answer: (_stack, task) => task.answer,
  // Any call tells the interpreter which thread is running.
  mark_thread: () => {},
  phase: (_stack, { phase }) => [phase],

  library(stack) {
    const name = stack.text(1);
    if (!/^[\w-]+(?:\.[\w-]+)*$/.test(name)) return undefined;
    try {
      return [librarySource(name.replaceAll('.', '/'))];
    } catch {
      return undefined;
    }
  },
  user_module(stack, { place }) {
    const module = place.isTrusted || place.onlyChecks ? findUserModule(stack.text(1)) : undefined;
    // Config of any namespace is checked, and its error could quote what the operator's file holds.
    return module && [place.isTrusted ? module.source : STAND_IN, fileNameOf(module), module.path];
  },
  getenv: (stack, { place }) => [place.isTrusted ? process.env[stack.text(1)] : undefined],

  now: () => [Date.now() / 1000],
  pid: () => [process.pid],
  sleep(stack, task) {
    checkMayWait(stack, task, 'ngx.sleep');
    const options = { signal: task.exchange?.signal, ref: false };
    return sleep(Math.min(stack.number(1) * 1000, MAX_TIMER_MS), [], options);
  },
  timer: (stack, { place, owner }) => [place.startTimer(stack.number(1), stack.number(2), owner)],
  date(stack) {
    const date = new Date(stack.number(1) * 1000);
    return [date.toISOString(), date.toUTCString()];
  },
  parse_date: (stack) => [Date.parse(stack.text(1)) / 1000 || undefined],

  logs: (stack, { owner }) => [owner?.context.log.isLevelEnabled(LEVELS[stack.number(1)] ?? 'error')],
  log(stack, { owner }) {
    stack.spend(STEPS_PER_LOG_LINE);
    const level = LEVELS[stack.number(1)] ?? 'error';
    owner?.context.log[level]({ at: stack.text(2) }, '%s', stack.text(3).slice(0, MAX_MESSAGE_LENGTH));
  },
};
