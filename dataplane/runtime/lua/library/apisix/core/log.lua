local log = {}

for name, level in pairs({
  stderr = "STDERR", emerg = "EMERG", alert = "ALERT", crit = "CRIT", error = "ERR",
  warn = "WARN", notice = "NOTICE", info = "INFO", debug = "DEBUG",
}) do
  log[name] = function(...) ngx.log(ngx[level], ...) end
end

-- The call is made only if its line is logged.
function log.delay_exec(call, ...)
  local values = table.pack(...)
  return setmetatable({}, { __tostring = function() return tostring(call(table.unpack(values, 1, values.n))) end })
end

return log
