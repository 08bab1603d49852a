-- LuaJIT's operations on signed 32-bit integers.
local bit = {}

local function unsigned(number) return math.floor(tonumber(number)) & 0xffffffff end
local function signed(number) return (unsigned(number) ~ 0x80000000) - 0x80000000 end

local function folding(combine)
  return function(first, ...)
    local result = unsigned(first)
    for index = 1, select("#", ...) do
      result = combine(result, unsigned((select(index, ...))))
    end
    return signed(result)
  end
end

bit.tobit = signed
bit.band = folding(function(left, right) return left & right end)
bit.bor = folding(function(left, right) return left | right end)
bit.bxor = folding(function(left, right) return left ~ right end)
function bit.bnot(number) return signed(~unsigned(number)) end
function bit.lshift(number, by) return signed(unsigned(number) << (by & 31)) end
function bit.rshift(number, by) return signed(unsigned(number) >> (by & 31)) end
function bit.arshift(number, by) return signed(number) // (1 << (by & 31)) end
function bit.rol(number, by) return bit.bor(bit.lshift(number, by), bit.rshift(number, 32 - by)) end
function bit.ror(number, by) return bit.rol(number, 32 - by) end
function bit.bswap(number) return (string.unpack("<i4", string.pack(">i4", signed(number)))) end

function bit.tohex(number, digits)
  digits = digits or 8
  return (digits < 0 and "%08X" or "%08x"):format(unsigned(number)):sub(-math.abs(digits))
end

return bit
