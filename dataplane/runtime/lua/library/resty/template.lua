-- What a compiled template calls. The body-transformer plugin does the compiling.
local template = {}

local XML = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&apos;" }
local HTML = setmetatable({ ["'"] = "&#39;", ["/"] = "&#47;" }, { __index = XML })

function template.output(value)
  if value == nil or value == ngx.null then return "" end
  if type(value) == "function" then return template.output(value()) end
  return tostring(value)
end

function template.escape(value)
  if type(value) ~= "string" then return template.output(value) end
  return (value:gsub("[&<>\"'/]", HTML))
end

function template.escape_xml(value) return (tostring(value):gsub("[&<>\"']", XML)) end

return template
