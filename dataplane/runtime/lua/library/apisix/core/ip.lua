local host = ...
local ip = {}

function ip.create_ip_matcher(ranges)
  return { match = function(_, address) return host.ip_matches(ranges, address) end }
end

function ip.validate_cidr_or_ip(range) return (pcall(host.ip_matches, { range }, "::1")) end

return ip
