local host, runtime = ...

local cjson = {
  null = runtime.null,
  array_mt = runtime.array_mt,
  empty_array_mt = runtime.array_mt,
  empty_array = setmetatable({}, runtime.array_mt),
  decode = host.json_decode,
}

function cjson.encode(value) return host.json_encode(value) end

-- These settings describe what the encoder does anyway, or change nothing that a reader of the JSON can tell.
for name in ("encode_escape_forward_slash decode_array_with_array_mt encode_sparse_array encode_number_precision"):gmatch("%S+") do
  cjson[name] = function() end
end

local function empty_as_array(value)
  if type(value) ~= "table" then return value end
  local copy = setmetatable({}, runtime.array_mt)
  for key, item in pairs(value) do copy[key] = empty_as_array(item) end
  return copy
end

-- `guard` wraps encode and decode, as cjson.safe needs.
local function new(guard)
  local instance, empty_is_object = table.clone(cjson), true
  function instance.new() return new(guard) end
  function instance.encode_empty_table_as_object(setting) empty_is_object = setting and setting ~= "off" end
  instance.decode = guard(cjson.decode)
  instance.encode = guard(function(value) return cjson.encode(empty_is_object and value or empty_as_array(value)) end)
  return instance
end
runtime.new_cjson = new

return new(function(call) return call end)
