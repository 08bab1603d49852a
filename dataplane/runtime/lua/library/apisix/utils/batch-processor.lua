-- Gathers entries, and hands them in batches to a function that runs in a timer and so may wait.
local log = require("apisix.core.log")
local Processor = {}
Processor.__index = Processor

Processor.schema = {
  type = "object",
  properties = {
    name = { type = "string", default = "log buffer" },
    max_retry_count = { type = "integer", minimum = 0, default = 0 },
    retry_delay = { type = "integer", minimum = 0, default = 1 },
    buffer_duration = { type = "integer", minimum = 1, default = 60 },
    inactive_timeout = { type = "integer", minimum = 1, default = 5 },
    batch_max_size = { type = "integer", minimum = 1, default = 1000 },
  },
}

function Processor:new(send, config)
  if type(send) ~= "function" then return nil, "Invalid argument, arg #1 must be a function" end
  local ok, problem = require("apisix.core.schema").check(Processor.schema, config)
  if not ok then return nil, problem end
  return setmetatable({ send = send, config = config, entries = {} }, Processor)
end

local function deliver(_, self, entries, retries)
  local config = self.config
  local ok, problem, first_failed = self.send(entries, config.batch_max_size)
  if ok then return end
  log.error("batch processor [", config.name, "] failed to process entries: ", problem)
  if retries == config.max_retry_count then return end
  ngx.timer.at(config.retry_delay, deliver, self, table.move(entries, first_failed or 1, #entries, 1, {}), retries + 1)
end

function Processor:process_buffer()
  local entries = self.entries
  if #entries == 0 then return end
  self.entries = {}
  local ok, problem = ngx.timer.at(0, deliver, self, entries, 0)
  if not ok then log.error("batch processor [", self.config.name, "] dropped ", #entries, " entries: ", problem) end
end

local function watch(_, self)
  local config = self.config
  local left = math.min(self.last_at + config.inactive_timeout, self.first_at + config.buffer_duration) - ngx.now()
  self.is_watched = left > 0 and ngx.timer.at(left, watch, self)
  if not self.is_watched then self:process_buffer() end
end

function Processor:push(entry)
  table.insert(self.entries, entry)
  self.last_at = ngx.now()
  if #self.entries == 1 then self.first_at = self.last_at end
  if #self.entries >= self.config.batch_max_size then return self:process_buffer() end
  if not self.is_watched then watch(false, self) end
end

return Processor
