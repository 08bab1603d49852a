-- cjson, but a failure is nil and a reason.
local _, runtime = ...
require("cjson")

return runtime.new_cjson(function(call)
  return function(value)
    local ok, result = pcall(call, value)
    if ok then return result end
    return nil, result
  end
end)
