-- Starts an interpreter: closes the sandbox, defines require, and returns the function by which the host runs tasks.
-- Each module of this folder gets `host`, the functions of ../api, and `runtime`, which is defined here.
local host, array_mt, null = ...
local compile, collect, getinfo = load, collectgarbage, debug.getinfo
local create, resume, yield, isyieldable = coroutine.create, coroutine.resume, coroutine.yield, coroutine.isyieldable
local status, error, pcall, select, setmetatable, type = coroutine.status, error, pcall, select, setmetatable, type
local find, sub = string.find, string.sub

local OWN = "[sluice] "
local START, RESUME, DROP = 1, 2, 3
local runtime = { array_mt = array_mt, null = null, debug = debug, WAIT = {}, EXIT = {} }
local WAIT, EXIT = runtime.WAIT, runtime.EXIT

loadfile, dofile, warn, string.dump = nil
debug = { traceback = debug.traceback }
function load(chunk, name, _, ...) return compile(chunk, name, "t", ...) end
function collectgarbage(option) return option == "count" and collect("count") or 0 end

-- Where the user's own code is, as "file:line".
function runtime.position(thread)
  for level = 0, 100 do
    local frame = getinfo(thread, level, "Sl")
    if not frame then break end
    if frame.currentline > 0 and sub(frame.short_src, 1, #OWN) ~= OWN then
      return frame.short_src .. ":" .. frame.currentline
    end
  end
end

-- A host function that has to wait returns nothing, and its results come once the task is resumed.
local function settle(...)
  if select("#", ...) > 0 then return ... end
  yield(WAIT)
  return host.answer()
end

function runtime.waiting(call)
  return function(...) return settle(call(...)) end
end

-- Ends the running handler. A yield passes every pcall, as ngx.exit must.
function runtime.exit()
  if isyieldable() then yield(EXIT) end
  error(EXIT)
end

local loaded, files = { _G = _G, string = string, table = table, math = math, debug = debug }, {}
package = { loaded = loaded, preload = {}, path = "", cpath = "" }

local function run_source(source, name, environment, ...)
  local chunk, problem = compile(source, "=" .. name, "t", environment)
  if not chunk then error(problem, 0) end
  return chunk(...)
end

function runtime.library(name)
  if loaded[name] == nil then
    local source = host.library(name)
    if source then loaded[name] = run_source(source, OWN .. name, _G, host, runtime) end
  end
  return loaded[name]
end

local LOADING = {}
local function user_module(name)
  local source, file, path = host.user_module(name)
  if not source then return nil end
  if files[path] == LOADING then error("the module " .. name .. " requires itself", 0) end
  if files[path] == nil then
    files[path] = LOADING
    local ok, module = pcall(run_source, source, file, runtime.module_environment, name)
    files[path] = ok and (module or true) or nil
    if not ok then error(module, 0) end
  end
  return files[path]
end

function require(name)
  local module
  if name ~= "boot" and sub(name, 1, 7) ~= "sluice." then
    module = runtime.library(name) or package.preload[name] and package.preload[name](name) or user_module(name)
  end
  if not module then error("the module " .. name .. " is not available", 2) end
  loaded[name] = module
  return module
end

-- Each request's ctx, by the host's number for the request.
local contexts, request = {}, 0

function runtime.ctx()
  local ctx = contexts[request]
  if not ctx then
    ctx = setmetatable({}, runtime.ctx_mt)
    if request ~= 0 then contexts[request] = ctx end
  end
  return ctx
end

runtime.library("sluice.luajit")
runtime.library("sluice.ctx")
ngx = runtime.library("ngx")
local operations = runtime.library("sluice.operations")

local function perform(name, ...) return operations[name](...) end
local function finish(...)
  if select("#", ...) > 0 then host.finish(...) end
end
local function task() finish(perform(host.task())) end

local function describe(thread, problem)
  local text = type(problem) == "string" and problem or "raised an error that is a " .. type(problem)
  local _, last = find(text, "^%[sluice%] [^:]+:%d+: ")
  if last then text = sub(text, last + 1) elseif find(text, "^[^:]+:%d+: ") then return text end
  -- A thread whose stack has overflowed cannot be looked into.
  local ok, position = pcall(runtime.position, thread)
  return ok and position and position .. ": " .. text or text
end

local suspended = {}

return function(command, id, request_id)
  local thread = suspended[id]
  suspended[id] = nil
  if command == START or command == RESUME then
    thread, request = thread or create(task), request_id
    local ok, signal = resume(thread)
    host.mark_thread()
    if signal == WAIT then
      suspended[id] = thread
    elseif signal ~= EXIT and not ok then
      -- The thread may still hold all the memory that describing it would need.
      host.fail(select(2, pcall(describe, thread, signal)))
    elseif signal ~= EXIT and status(thread) ~= "dead" then
      host.fail(describe(thread, "attempt to yield from outside a coroutine"))
    end
  elseif command == DROP then
    contexts[request_id] = nil
  else
    collect()
  end
end
