local host = ...
local plugin, known = {}, {}

-- A plugin can read its own metadata only.
function plugin.plugin_metadata(name)
  local version, value = host.metadata(name, known[name] and known[name].modifiedIndex or 0)
  if value then known[name] = { value = value, modifiedIndex = version } end
  return version and known[name]
end

-- These come from APISIX's config.yaml, which Sluice does not have.
function plugin.plugin_attr() return nil end

function plugin.conf_version(conf) return tostring(host.crc32(host.json_encode(conf, true, true))) end

function plugin.set_runtime_state(conf, key, value)
  if not getmetatable(conf) or not getmetatable(conf).__index then setmetatable(conf, { __index = {} }) end
  getmetatable(conf).__index[key] = value
end

return plugin
