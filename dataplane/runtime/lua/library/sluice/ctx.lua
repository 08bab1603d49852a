-- ngx.var, and the fields of APISIX's ctx. Each is fetched when it is read.
local host, runtime = ...
local read, write = runtime.waiting(host.variable), host.set_variable

-- What core.ctx.register_var has defined.
local registered = {}
runtime.variables = registered

runtime.ngx_var = setmetatable({}, {
  __index = function(_, name) return (read(name, true)) end,
  __newindex = function(_, name, value) write(name, value) end,
})

-- The gateway's variables hold no tables, so one that Lua puts in ctx.var stays with the request here.
local function kept() return runtime.private("variables") end

local ctx_var = setmetatable({}, {
  __index = function(_, name)
    local value = kept()[name]
    if value ~= nil then return value end
    if registered[name] then return registered[name](runtime.ctx()) end
    return (read(name:find("^http_") and name:lower():gsub("-", "_") or name))
  end,
  __newindex = function(_, name, value)
    local stays = type(value) == "table" or type(value) == "function"
    kept()[name] = (stays or type(value) == "number" or registered[name]) and value or nil
    if not stays then write(name, value) end
  end,
})

-- A table of the running request's own, which ctx does not show.
local private = setmetatable({}, { __mode = "k" })
function runtime.private(name)
  local ctx = runtime.ctx()
  local tables = private[ctx] or {}
  private[ctx], tables[name] = tables, tables[name] or {}
  return tables[name]
end

local fields = {}
function fields.var() return ctx_var end
function fields.consumer() return (host.consumer()) end
function fields.external_user() return (host.external_user()) end
function fields.conf_type() return "route" end
function fields.conf_id() return (read("route_id")) end
function fields.conf_version() return (select(2, host.route())) end
function fields.curr_req_matched() return (select(3, host.route())) end

function fields.matched_route()
  local value, version = host.route()
  return value and { value = value, modifiedIndex = version }
end

function fields.jwt_auth_payload()
  local claims = read("jwt_auth_payload")
  return claims and host.json_decode(claims)
end

for _, name in ipairs({ "consumer_name", "consumer_group_id", "route_id", "route_name", "service_id", "service_name" }) do
  fields[name] = function() return (read(name)) end
end

runtime.ctx_mt = {
  __index = function(ctx, name)
    local value = fields[name] and fields[name]()
    -- The consumer may still change, as a later plugin identifies another.
    if type(value) == "table" and name ~= "consumer" then ctx[name] = value end
    return value
  end,
}

return true
