-- The entries form a ring, with the most recently used one right after the cache itself.
local Cache = {}
Cache.__index = Cache

local function unlink(entry) entry.newer.older, entry.older.newer = entry.older, entry.newer end

local function link(cache, entry)
  entry.newer, entry.older = cache, cache.older
  cache.older.newer, cache.older = entry, entry
end

function Cache.new(size)
  if size < 1 then return nil, "size too small" end
  local cache = setmetatable({ size = size }, Cache)
  cache:flush_all()
  return cache
end

function Cache:flush_all() self.entries, self.length, self.newer, self.older = {}, 0, self, self end
function Cache:count() return self.length end
function Cache:capacity() return self.size end

function Cache:get(key)
  local entry = self.entries[key]
  if not entry then return nil end
  unlink(entry)
  link(self, entry)
  if entry.expires_at and entry.expires_at <= ngx.now() then return nil, entry.value, entry.flags end
  return entry.value, nil, entry.flags
end

function Cache:delete(key)
  local entry = self.entries[key]
  if not entry then return false end
  unlink(entry)
  self.entries[key], self.length = nil, self.length - 1
  return true
end

function Cache:set(key, value, ttl, flags)
  self:delete(key)
  if self.length >= self.size then self:delete(self.newer.key) end
  self.entries[key] = { key = key, value = value, expires_at = ttl and ngx.now() + ttl, flags = flags or 0 }
  self.length = self.length + 1
  link(self, self.entries[key])
end

return Cache
