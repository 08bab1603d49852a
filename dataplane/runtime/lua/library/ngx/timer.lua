local host = ...
local timer, pending, last_id = {}, {}, 0

function timer.at(seconds, callback, ...)
  if type(callback) ~= "function" then error("a timer needs a function") end
  last_id = last_id + 1
  if not host.timer(seconds, last_id) then return nil, "too many pending timers" end
  pending[last_id] = table.pack(callback, false, ...)
  return true
end

function timer.every(seconds, callback, ...)
  if seconds <= 0 then error("the interval must be above zero") end
  local function turn(premature, ...)
    timer.at(seconds, turn, ...)
    callback(premature, ...)
  end
  return timer.at(seconds, turn, ...)
end

function timer.pending_count() return table.nkeys(pending) end

-- The host calls this when a timer is due.
function timer.fire(id)
  local call = pending[id]
  pending[id] = nil
  call[1](table.unpack(call, 2, call.n))
end

return timer
