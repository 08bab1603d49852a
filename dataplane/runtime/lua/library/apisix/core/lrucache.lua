local lrucache = {}

-- Gives a function(key, version, create, ...), which calls `create` unless it has that version of the key's value.
function lrucache.new(options)
  options = options or {}
  local cache = require("resty.lrucache").new(options.count or 1024)
  return function(key, version, create, ...)
    local entry = cache:get(key)
    if entry and entry.version == version then return entry.value end
    local value, problem = create(...)
    if value ~= nil then cache:set(key, { value = value, version = version }, options.ttl or 3600) end
    return value, problem
  end
end

lrucache.global = lrucache.new()

function lrucache.plugin_ctx(cache, ctx, extra, create, ...)
  return cache(ctx.conf_type .. "#" .. tostring(ctx.conf_id) .. "#" .. tostring(extra), ctx.conf_version, create, ...)
end

return lrucache
