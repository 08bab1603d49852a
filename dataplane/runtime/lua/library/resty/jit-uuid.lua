local host = ...
local SHAPE = "^" .. ("xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"):gsub(".", "%%%0") .. "$"

-- The ids come from the system's generator, which needs no seed.
local uuid = { generate_v4 = host.uuid, seed = function() return 0 end }

function uuid.is_valid(text) return type(text) == "string" and text:find(SHAPE) ~= nil end

return setmetatable(uuid, { __call = function() return host.uuid() end })
