-- Keeps a batch processor for each config of a plugin.
local Processor = require("apisix.utils.batch-processor")
local Manager = {}
Manager.__index = Manager

function Manager.new(name)
  return setmetatable({ name = name, processors = setmetatable({}, { __mode = "k" }) }, Manager)
end

function Manager:wrap_schema(schema)
  for name, rules in pairs(Processor.schema.properties) do
    schema.properties[name] = schema.properties[name] or table.clone(rules)
  end
  schema.properties.name.default = self.name
  return schema
end

function Manager:add_entry(conf, entry)
  local processor = self.processors[conf]
  if processor then processor:push(entry) end
  return processor ~= nil
end

function Manager:add_entry_to_new_processor(conf, entry, _, send)
  local config = require("apisix.core.table").pick(conf, Processor.schema.properties)
  self.processors[conf] = assert(Processor:new(send, config))
  return self:add_entry(conf, entry)
end

return Manager
