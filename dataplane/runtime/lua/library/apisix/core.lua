local host, runtime = ...

local core = { version = { VERSION = "3" }, empty_tab = {}, sleep = ngx.sleep, ctx = {}, id = { gen_uuid_v4 = host.uuid } }

function core.ctx.register_var(name, getter)
  if type(getter) ~= "function" then error("the getter of a variable must be a function") end
  runtime.variables[name] = getter
end

core.utils = { sleep = ngx.sleep, uri_safe_encode = function(path) return (path:gsub("[^/]+", ngx.escape_uri)) end }

-- In APISIX these only log advice on a plugin's config.
function core.utils.check_https() end
function core.utils.check_tls_bool() end

function core.utils.resolve_var(template, variables)
  if not template then return template, nil, 0 end
  local resolved = 0
  local function value_of(name)
    local variable, default = name:match("^%s*([^%s?]+)%s*%?%?%s*(.-)%s*$")
    local value = variables[variable or name] or default
    if value ~= nil then resolved = resolved + 1 end
    return tostring(value or "")
  end
  local result = ngx.re.gsub(template, [[(?<!\\)\$(?:\{([^}]+)\}|([\w.]+))]], function(match)
    return value_of(match[1] or match[2])
  end)
  return result, nil, resolved
end

return setmetatable(core, {
  __index = function(_, name)
    core[name] = runtime.library("apisix.core." .. name)
    return rawget(core, name)
  end,
})
