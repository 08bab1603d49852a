-- Makes the module of one digest, such as resty.sha256.
local host = ...

return function(algorithm)
  local Digest = {}
  Digest.__index = Digest
  function Digest.new() return setmetatable({ pieces = {} }, Digest) end
  function Digest:final() return host.digest(algorithm, table.concat(self.pieces)) end

  function Digest:update(piece)
    table.insert(self.pieces, piece)
    return true
  end

  function Digest:reset()
    self.pieces = {}
    return true
  end

  return Digest
end
