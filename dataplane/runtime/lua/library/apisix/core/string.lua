local strings = setmetatable({ encode_args = ngx.encode_args }, { __index = string })

function strings.find(text, part, from) return text:find(part, from or 1, true) end
function strings.has_prefix(text, prefix) return text:sub(1, #prefix) == prefix end
function strings.has_suffix(text, suffix) return suffix == "" or text:sub(-#suffix) == suffix end
function strings.decode_args(query) return ngx.decode_args(query, 0) end

function strings.rfind_char(text, character, from)
  for index = from or #text, 1, -1 do
    if text:sub(index, index) == character then return index end
  end
end

return strings
