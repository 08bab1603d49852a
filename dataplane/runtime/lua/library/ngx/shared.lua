-- A dictionary needs no declaration: it exists once it is named.
local host, runtime = ...
local shared = runtime.waiting(host.shared)
local methods = {}

local STORABLE = { string = true, number = true, boolean = true, ["nil"] = true }

local function keyed(operation)
  return function(dictionary, key, value, ...)
    if key == nil then return nil, "nil key" end
    if key == "" then return nil, "empty key" end
    if not STORABLE[type(value)] then return nil, "bad value type" end
    return shared(dictionary.name, operation, tostring(key), value, ...)
  end
end

for _, operation in ipairs({ "get", "get_stale", "set", "add", "replace", "ttl" }) do
  methods[operation] = keyed(operation)
end
methods.safe_set, methods.safe_add = methods.set, methods.add

local incr, expire = keyed("incr"), keyed("expire")
function methods:incr(key, by, initial, ttl) return incr(self, key, assert(tonumber(by), "incr needs a number"), ttl, initial) end
function methods:expire(key, ttl) return expire(self, key, nil, ttl) end
function methods:delete(key) return self:set(key, nil) end
function methods:get_keys(limit) return shared(self.name, "get_keys", "", limit or 1024) end
function methods:flush_all() shared(self.name, "flush_all", "") end
-- Expired entries make way by themselves.
function methods:flush_expired() return 0 end

return setmetatable({}, {
  __index = function(dictionaries, name)
    dictionaries[name] = setmetatable({ name = name }, { __index = methods })
    return dictionaries[name]
  end,
})
