local host, runtime = ...
local response = {}

-- Takes a status, then any number of texts and of tables, which are sent as JSON. The status may be left out.
function response.exit(...)
  local values = table.pack(...)
  local status = type(values[1]) == "number" and values[1]
  if status then ngx.status = status end
  for index = status and 2 or 1, values.n do
    local value = values[index]
    if type(value) == "table" then
      if not ngx.header.content_type then ngx.header["Content-Type"] = "application/json" end
      ngx.say(host.json_encode(value))
    elseif value then
      ngx.print(value)
    end
  end
  if status then ngx.exit(status) end
end
response.say = response.exit

-- Each takes names and values in turn, or one table of them.
local function writing(adds)
  return function(...)
    local values = table.pack(...)
    if values.n == 1 then
      for name, value in pairs(values[1] or {}) do host.set_response_header(name, value, adds) end
    else
      for index = 1, values.n, 2 do host.set_response_header(values[index], values[index + 1], adds) end
    end
  end
end
response.set_header, response.add_header = writing(false), writing(true)

function response.get_upstream_status() return tonumber((ngx.var.upstream_status or ""):match("%d+$")) end

function response.clear_header_as_body_modified()
  for _, name in ipairs({ "Content-Encoding", "Last-Modified", "ETag" }) do host.set_response_header(name) end
end

-- Gives nil until the last piece of the body, and then all of it.
function response.hold_body_chunk(_, passes_on)
  local held, plugin = runtime.private("bodies"), host.plugin_name()
  held[plugin] = held[plugin] or {}
  table.insert(held[plugin], ngx.arg[1])
  if ngx.arg[2] then return table.concat(held[plugin]) end
  if not passes_on then ngx.arg[1] = nil end
end

return response
