local host = ...
local deepcopy = require("apisix.core.table").deepcopy
local schema = { TYPE_CONSUMER = 1, TYPE_METADATA = 2 }

local function fill_defaults(rules, value)
  if type(rules) ~= "table" or type(value) ~= "table" then return end
  for name, property in pairs(rules.properties or {}) do
    if value[name] == nil and type(property) == "table" then value[name] = deepcopy(property.default) end
    fill_defaults(property, value[name])
  end
  for _, item in ipairs(rules.items and value or {}) do fill_defaults(rules.items, item) end
end

function schema.check(rules, value)
  fill_defaults(rules, value)
  local problem = host.validate(rules, value)
  if problem then return false, problem end
  return true
end

return setmetatable(schema, { __index = require("apisix.schema_def") })
