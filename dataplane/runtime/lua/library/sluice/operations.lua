-- What the host can ask for. A program is a table with a function for each of its phases.
local host, runtime = ...
local ctx_of, library, load, type, ipairs = runtime.ctx, runtime.library, load, type, ipairs

local PHASES = { "rewrite", "access", "before_proxy", "header_filter", "body_filter", "log" }
local ANSWERS = { rewrite = true, access = true, before_proxy = true }
local operations, loaders, programs, started = {}, {}, {}, {}

local function compile(source, name)
  local chunk, problem = load(source, "=" .. name)
  if not chunk then error(problem, 0) end
  return chunk
end

-- Makes a handler of a function(ctx), whose results may be a status and a body.
local function handler_of(phase, call)
  if phase == "body_filter" then
    return function(chunk, is_last)
      local arg = { chunk, is_last }
      runtime.arg = arg
      call(ctx_of())
      return runtime.flatten(arg[1] or ""), arg[2] == true
    end
  end
  if not ANSWERS[phase] then
    return function() call(ctx_of()) end
  end
  return function()
    local code, body = call(ctx_of())
    if code or body then library("apisix.core.response").exit(code, body) end
  end
end

function loaders.functions(sources, phase, conf, first)
  local functions = {}
  for index, source in ipairs(sources) do
    functions[index] = compile(source, "functions[" .. first + index - 1 .. "]")()
    if type(functions[index]) ~= "function" then error("must return a Lua function", 0) end
  end
  return {
    [phase] = handler_of(phase, function(ctx)
      for _, call in ipairs(functions) do
        local code, body = call(conf, ctx)
        if code or body then return code, body end
      end
    end),
  }
end

function loaders.script(source)
  local script, program = compile(source, "script")(), {}
  if type(script) ~= "table" then error("must return a table of functions, such as access", 0) end
  for _, phase in ipairs(PHASES) do
    if script[phase] then program[phase] = handler_of(phase, script[phase]) end
  end
  if not next(program) then error("has a function for none of the phases: " .. table.concat(PHASES, ", "), 0) end
  return program
end

function loaders.chunk(source, name)
  local chunk = compile(source, name)
  return {
    chunk = function(...)
      local results = table.pack(chunk(...))
      if type(results[1]) == "function" then return results[1](...) end
      return table.unpack(results, 1, results.n)
    end,
  }
end

local function start(path)
  local plugin = require(path)
  if not started[plugin] then
    if plugin.init then plugin.init() end
    started[plugin] = true
  end
  return plugin
end

function operations.check_schema(path, conf, schema_type)
  local plugin = require(path)
  if not plugin.check_schema then return true end
  local ok, problem = plugin.check_schema(conf, schema_type)
  return ok and true, not ok and tostring(problem or "is refused by check_schema") or nil
end

function loaders.plugin(path, conf)
  local plugin, program = start(path), {}
  -- It may fill in defaults.
  local ok, problem = operations.check_schema(path, conf)
  if not ok then error(problem, 0) end
  for _, phase in ipairs(PHASES) do
    local call, after = plugin[phase], phase == "body_filter" and plugin.delayed_body_filter
    if after then
      program[phase] = handler_of(phase, function(ctx)
        if call then call(conf, ctx) end
        after(conf, ctx)
      end)
    elseif call then
      program[phase] = handler_of(phase, function(ctx) return call(conf, ctx) end)
    end
  end
  return program
end

function operations.describe(path)
  local plugin = require(path)
  if type(plugin) ~= "table" or plugin.priority == nil and not (plugin.name and plugin.schema) then return nil end
  start(path)
  local fields, variables = {}, {}
  for name, value in pairs(plugin) do
    fields[name] = type(value) == "function" or value
  end
  for name in pairs(runtime.variables) do
    variables[#variables + 1] = name
  end
  return host.json_encode(fields, true), host.json_encode(setmetatable(variables, runtime.array_mt))
end

function operations.load(id, loader, ...)
  local names = {}
  programs[id] = loaders[loader](...)
  for name in pairs(programs[id]) do
    names[#names + 1] = name
  end
  return table.unpack(names)
end

function operations.unload(id) programs[id] = nil end
function operations.run(id, name, ...) return programs[id][name](...) end
function operations.timer(id) library("ngx.timer").fire(id) end

function operations.variable(path, name)
  start(path)
  return runtime.variables[name](ctx_of())
end

function operations.has(module, path)
  local ok, value = pcall(require, module == "" and "_G" or module)
  for name in path:gmatch("[^.]+") do
    if not ok or type(value) ~= "table" then break end
    ok, value = pcall(function() return value[name] end)
  end
  return ok and value ~= nil
end

return operations
