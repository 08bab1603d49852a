local host = ...
local base64 = {}

function base64.encode_base64url(value) return host.base64_encode(value, true) end

function base64.decode_base64url(value)
  local decoded = host.base64_decode(value, true)
  return decoded, not decoded and "invalid input" or nil
end

return base64
