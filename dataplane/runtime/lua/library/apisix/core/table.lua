local tables = setmetatable({}, { __index = table })

function tables.insert_tail(list, ...)
  for _, value in ipairs({ ... }) do list[#list + 1] = value end
  return #list
end

function tables.set(list, ...) table.move({ ... }, 1, select("#", ...), 1, list) end

function tables.array_find(list, wanted)
  for index, value in ipairs(list) do
    if value == wanted then return index end
  end
end

function tables.try_read_attr(value, ...)
  for _, name in ipairs({ ... }) do
    if type(value) ~= "table" then return nil end
    value = value[name]
  end
  return value
end

local function copy(value, copies)
  if type(value) ~= "table" then return value end
  if not copies[value] then
    copies[value] = {}
    for key, item in pairs(value) do copies[value][key] = copy(item, copies) end
    setmetatable(copies[value], getmetatable(value))
  end
  return copies[value]
end
function tables.deepcopy(value) return copy(value, {}) end

function tables.merge(target, extra)
  for key, value in pairs(extra) do
    if type(value) == "table" and type(target[key]) == "table" and #target[key] == 0 then
      tables.merge(target[key], value)
    elseif value == ngx.null then
      target[key] = nil
    else
      target[key] = value
    end
  end
  return target
end

function tables.pick(map, wanted)
  local picked = {}
  for key in pairs(wanted) do picked[key] = map[key] end
  return picked
end

return tables
