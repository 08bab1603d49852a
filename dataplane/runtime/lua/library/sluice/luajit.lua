-- The names of Lua 5.1 and LuaJIT that Lua 5.4 lacks, and the harmless part of os.
local host, runtime = ...
local debug, loaded = runtime.debug, package.loaded

unpack, loadstring, string.gfind, math.mod = table.unpack, load, string.gmatch, math.fmod
jit = { version = "LuaJIT 2.1 (Lua 5.4)", version_num = 20100, os = "Linux", on = function() end, off = function() end }
bit = runtime.library("bit")

function math.pow(base, exponent) return base ^ exponent end
function math.log10(number) return math.log(number, 10) end
function math.ldexp(mantissa, exponent) return mantissa * 2.0 ^ exponent end
math.atan2 = math.atan
math.randomseed(string.unpack("jj", host.random_bytes(16)))
local seed = math.randomseed
function math.randomseed(number) seed(math.floor(number or 0)) end

function table.getn(list) return #list end
function table.maxn(list)
  local highest = 0
  for key in pairs(list) do
    if type(key) == "number" and key > highest then highest = key end
  end
  return highest
end

-- LuaJIT's table.new and its kin are modules as well as fields.
local extensions = {}
function extensions.new() return {} end
function extensions.clear(map)
  for key in next, map do map[key] = nil end
end
function extensions.clone(map)
  local copy = {}
  for key, value in next, map do copy[key] = value end
  return copy
end
function extensions.nkeys(map)
  local count = 0
  for _ in next, map do count = count + 1 end
  return count
end
function extensions.isempty(map) return next(map) == nil end
function extensions.isarray(map) return extensions.nkeys(map) == #map end
for name, extension in pairs(extensions) do
  table[name], loaded["table." .. name] = extension, extension
end

-- LuaJIT cuts the fraction off a number that is formatted as an integer, where Lua 5.4 raises an error.
local format, select, math_type = string.format, select, math.type
function string.format(pattern, ...)
  for index = 1, select("#", ...) do
    local value = select(index, ...)
    if math_type(value) == "float" and value % 1 ~= 0 then
      local values, at = table.pack(...), 0
      for conversion in pattern:gmatch("%%[-+ #%d.]*(.)") do
        if conversion ~= "%" then at = at + 1 end
        if conversion:find("[dioxXc]") and math_type(values[at]) then values[at] = math.modf(values[at]) end
      end
      return format(pattern, unpack(values, 1, values.n))
    end
  end
  return format(pattern, ...)
end

-- It does the same to a position or a count, as in text:sub(1, #text / 2).
local sub, rep, modf, to_integer = string.sub, string.rep, math.modf, math.tointeger
local function whole(number) return math_type(number) == "float" and to_integer((modf(number))) or number end
function string.sub(text, from, to) return sub(text, whole(from), whole(to)) end
function string.rep(text, count, separator) return rep(text, whole(count), separator) end

local function environment_slot(call)
  if type(call) ~= "function" then call = debug.getinfo((call or 1) + 2, "f").func end
  if debug.getinfo(call, "S").short_src:find("^%[") then return call end
  for index = 1, 255 do
    local name, value = debug.getupvalue(call, index)
    if name == "_ENV" then return call, index, value end
  end
  return call
end
function getfenv(call)
  local _, _, environment = environment_slot(call)
  return environment or _G
end
function setfenv(call, environment)
  local found, index = environment_slot(call)
  if index then debug.upvaluejoin(found, index, function() return environment end, 1) end
  return found
end

-- A user's coroutine passes on the yields by which its task waits or exits.
local create, resume, yield = coroutine.create, coroutine.resume, coroutine.yield
local function relay(thread, ok, signal, ...)
  host.mark_thread()
  if signal ~= runtime.WAIT and signal ~= runtime.EXIT then return ok, signal, ... end
  yield(signal)
  return relay(thread, resume(thread))
end
local function marked(...)
  host.mark_thread()
  return ...
end
local function unwrap(ok, ...)
  if not ok then error((...), 0) end
  return ...
end
function coroutine.create(call) return create(function(...) return call(marked(...)) end) end
function coroutine.yield(...) return marked(yield(...)) end
function coroutine.resume(thread, ...) return relay(thread, resume(thread, ...)) end
function coroutine.wrap(call)
  local thread = coroutine.create(call)
  return function(...) return unwrap(relay(thread, resume(thread, ...))) end
end

local started_at = host.now()
os = {
  clock = function() return host.now() - started_at end,
  date = function(...) return runtime.library("sluice.dates").format(...) end,
  time = function(...) return runtime.library("sluice.dates").time(...) end,
  difftime = function(later, earlier) return later - earlier end,
  getenv = function() return nil end,
}
loaded.os, loaded.jit, loaded.coroutine = os, jit, coroutine

-- Only the operator's own files can read the environment.
local module_os = setmetatable({ getenv = host.getenv }, { __index = os })
runtime.module_environment = setmetatable({ os = module_os }, { __index = _G, __newindex = _G })

return true
