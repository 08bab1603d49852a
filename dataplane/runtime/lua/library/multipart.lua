-- lua-multipart's interface: the parts of a body, by name.
local Multipart = {}
Multipart.__index = Multipart

function Multipart:get(name)
  for index, part in ipairs(self.parts) do
    if part.name == name then return part, index end
  end
end

function Multipart:get_all()
  local values = {}
  for _, part in ipairs(self.parts) do values[part.name] = values[part.name] or part.value end
  return values
end

function Multipart:get_all_with_arrays()
  local values = {}
  for _, part in ipairs(self.parts) do
    local earlier = values[part.name]
    if type(earlier) == "table" then
      table.insert(earlier, part.value)
    else
      values[part.name] = earlier and { earlier, part.value } or part.value
    end
  end
  return values
end

function Multipart:delete(name)
  for index = #self.parts, 1, -1 do
    if self.parts[index].name == name then table.remove(self.parts, index) end
  end
end

function Multipart:set_simple(name, value)
  value = tostring(value)
  if value:find("--" .. self.boundary, 1, true) then error("the value holds the body's boundary") end
  local disposition = 'Content-Disposition: form-data; name="' .. name:gsub('["\r\n]', ngx.escape_uri) .. '"'
  self.parts[select(2, self:get(name)) or #self.parts + 1] = { name = name, value = value, headers = { disposition } }
end

function Multipart:tostring()
  local pieces = {}
  for index, part in ipairs(self.parts) do
    pieces[index] = "--" .. self.boundary .. "\r\n" .. table.concat(part.headers, "\r\n") .. "\r\n\r\n" .. part.value .. "\r\n"
  end
  return table.concat(pieces) .. "--" .. self.boundary .. "--\r\n"
end

local function part_of(text)
  local head_end = text:find("\r\n\r\n", 1, true) or error("a part of the body has no end of headers")
  local head, headers = text:sub(1, head_end), {}
  for line in head:gmatch("[^\r\n]+") do headers[#headers + 1] = line end
  return { name = head:match('[; ]name="?([^";\r]*)') or "", headers = headers, value = text:sub(head_end + 4) }
end

return function(body, content_type)
  local boundary = (content_type or ""):match('boundary="?([^";]+)') or error("the Content-Type names no boundary")
  local text, delimiter, parts = "\r\n" .. (body or ""), "\r\n--" .. boundary, {}
  local _, last = text:find(delimiter, 1, true)
  while last do
    local next_first, next_last = text:find(delimiter, last + 1, true)
    if next_first then parts[#parts + 1] = part_of(text:sub(last + 1, next_first - 1)) end
    last = next_last
  end
  return setmetatable({ boundary = boundary, parts = parts }, Multipart)
end
