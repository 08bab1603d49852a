local host = ...
local safe = require("cjson.safe")
local json = { null = safe.null, array_mt = safe.array_mt, decode = safe.decode }

-- With `force`, what JSON cannot hold becomes null.
function json.encode(value, force)
  if force then return host.json_encode(value, true) end
  return safe.encode(value)
end

function json.stably_encode(value) return host.json_encode(value, false, true) end
function json.delay_encode(value, force) return require("apisix.core.log").delay_exec(json.encode, value, force) end

return json
