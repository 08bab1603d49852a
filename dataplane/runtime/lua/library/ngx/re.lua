-- Both ngx.re and the module of that name, which adds split.
local host = ...
local re = {}

local function first(subject, pattern, options, position, group)
  local ok, captures, from, to = pcall(host.regex_first, subject, pattern, options, position and position.pos or 1, group)
  if not ok then return nil, nil, nil, captures end
  if position and to then position.pos = to + 1 end
  return captures, from, to
end

function re.match(subject, pattern, options, position, into)
  local captures, _, _, problem = first(tostring(subject), pattern, options, position, 0)
  if not (captures and into) then return captures, problem end
  for key, value in pairs(captures) do into[key] = value end
  return into
end

function re.find(subject, pattern, options, position, group)
  local _, from, to, problem = first(tostring(subject), pattern, options, position, group or 0)
  return from, to, problem
end

function re.gmatch(subject, pattern, options)
  local ok, matches = pcall(host.regex_cut, subject, pattern, options, true)
  if not ok then return nil, matches end
  local index = 0
  return function()
    index = index + 1
    return matches[index]
  end
end

local function expand(template, captures)
  return (tostring(template):gsub("%$([${&]?)(%d*)(}?)", function(opening, digits, closing)
    if opening == "$" then return "$" .. digits .. closing end
    if opening == "&" then return captures[0] .. digits .. closing end
    return (captures[tonumber(digits)] or "") .. (opening == "{" and "" or closing)
  end))
end

local function substitute(everywhere)
  return function(subject, pattern, replacement, options)
    local ok, matches, pieces = pcall(host.regex_cut, subject, pattern, options, everywhere)
    if not ok then return nil, nil, matches end
    for index, captures in ipairs(matches) do
      local new = type(replacement) == "function" and tostring(replacement(captures)) or expand(replacement, captures)
      pieces[index] = pieces[index] .. new
    end
    return table.concat(pieces), #matches
  end
end
re.sub, re.gsub = substitute(false), substitute(true)

function re.split(subject, pattern, options, _, limit)
  local ok, matches, pieces = pcall(host.regex_cut, subject, pattern, options, true)
  if not ok then return nil, matches end
  local parts = {}
  for index, piece in ipairs(pieces) do
    if index == limit then
      for rest = index, #matches do piece = piece .. matches[rest][0] .. pieces[rest + 1] end
      parts[#parts + 1] = piece
      return parts
    end
    if piece ~= "" or pattern ~= "" then parts[#parts + 1] = piece end
    parts[#parts + 1] = matches[index] and matches[index][1] or nil
  end
  while parts[#parts] == "" and subject ~= "" do parts[#parts] = nil end
  return parts
end

return re
