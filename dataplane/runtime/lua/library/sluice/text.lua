-- Headers and query strings as OpenResty presents them.
local text = {}

local function escape_byte(character) return ("%%%02X"):format(character:byte()) end
local function unescape_byte(digits) return string.char(tonumber(digits, 16)) end

function text.escape(value, kind)
  return (tostring(value or ""):gsub(kind == 0 and "[%c #%%?\127-\255]" or "[^%w%-._~]", escape_byte))
end

function text.unescape(value)
  return (tostring(value or ""):gsub("%+", " "):gsub("%%(%x%x)", unescape_byte))
end

function text.encode_args(args)
  local names, pairs_written = {}, {}
  for name in pairs(args) do names[#names + 1] = name end
  table.sort(names)
  for _, name in ipairs(names) do
    for _, value in ipairs(type(args[name]) == "table" and args[name] or { args[name] }) do
      if value then
        pairs_written[#pairs_written + 1] = text.escape(name) .. (value == true and "" or "=" .. text.escape(value))
      end
    end
  end
  return table.concat(pairs_written, "&")
end

function text.decode_args(query, limit)
  local args, left = {}, limit == 0 and math.huge or limit or 100
  for pair in (query or ""):gmatch("[^&]+") do
    if left == 0 then return args, "truncated" end
    left = left - 1
    local name, equals, value = pair:match("^([^=]*)(=?)(.*)$")
    name, value = text.unescape(name), equals == "" or text.unescape(value)
    if type(args[name]) == "table" then
      table.insert(args[name], value)
    elseif name ~= "" then
      args[name] = args[name] and { args[name], value } or value
    end
  end
  return args
end

-- For a table with lower-case names: finds Content-Type and content_type too.
local any_case = {
  __index = function(headers, name)
    if type(name) == "string" then return rawget(headers, name:lower()) or rawget(headers, (name:lower():gsub("_", "-"))) end
  end,
}

function text.headers(headers) return setmetatable(headers, any_case) end

return text
