-- For a plugin whose type is "auth". It can read the credentials of its own name only.
local host = ...
local consumer, known = {}, {}
local indexes = setmetatable({}, { __mode = "k" })

function consumer.plugin(name)
  local version, nodes = host.credentials(name, known[name] and known[name].conf_version or 0)
  if nodes then known[name] = { nodes = nodes, len = #nodes, conf_version = version } end
  return known[name].len > 0 and known[name] or nil
end
consumer.consumers_conf = consumer.plugin

function consumer.consumers_kv(_, conf, field)
  indexes[conf] = indexes[conf] or {}
  if not indexes[conf][field] then
    local index = {}
    -- The oldest comes first, and keeps its key.
    for _, node in ipairs(conf.nodes) do
      local key = node.auth_conf[field]
      if key ~= nil then index[key] = index[key] or node end
    end
    indexes[conf][field] = index
  end
  return indexes[conf][field]
end

function consumer.find_consumer(name, field, key)
  local conf = consumer.plugin(name)
  if not conf then return nil, nil, "Missing related consumer" end
  return consumer.consumers_kv(name, conf, field)[key], conf
end

function consumer.attach_consumer(ctx, node)
  host.attach_consumer(node.username, node.credential_id)
  ctx.consumer = node
end

return consumer
