-- os.time and os.date. The time zone is always UTC.
local host = ...
local dates = {}

local DAYS = { Sun = 1, Mon = 2, Tue = 3, Wed = 4, Thu = 5, Fri = 6, Sat = 7 }
local SHORTHANDS = { F = "%Y-%m-%d", T = "%H:%M:%S", X = "%H:%M:%S", R = "%H:%M", c = "%a %b %d %H:%M:%S %Y" }

function dates.time(date)
  if not date then return math.floor(host.now()) end
  local months = date.year * 12 + date.month - 1
  local first = host.parse_date(("%04d-%02d-01T00:00:00Z"):format(months // 12, months % 12 + 1)) or 0
  return math.floor(first + (date.day - 1) * 86400 + (date.hour or 12) * 3600 + (date.min or 0) * 60 + (date.sec or 0))
end

function dates.format(pattern, time)
  pattern, time = (pattern or "%c"):gsub("^!", ""), math.floor(time or host.now())
  local iso, http = host.date(time)
  local at = { ["%"] = "%", z = "+0000", Z = "UTC", s = time, a = http:sub(1, 3), b = http:sub(9, 11) }
  at.Y, at.m, at.d, at.H, at.M, at.S = iso:match("(%d+)-(%d+)-(%d+)T(%d+):(%d+):(%d+)")
  local day_of_year = (time - dates.time({ year = at.Y, month = 1, day = 1, hour = 0 })) // 86400 + 1
  at.y, at.w, at.j = at.Y:sub(3), DAYS[at.a] - 1, ("%03d"):format(day_of_year)
  at.I, at.p = ("%02d"):format((at.H + 11) % 12 + 1), tonumber(at.H) < 12 and "AM" or "PM"
  if pattern == "*t" then
    local date = { wday = DAYS[at.a], yday = day_of_year, isdst = false }
    for name, key in pairs({ year = "Y", month = "m", day = "d", hour = "H", min = "M", sec = "S" }) do
      date[name] = tonumber(at[key])
    end
    return date
  end
  return (pattern:gsub("%%(.)", SHORTHANDS):gsub("%%(.)", function(key)
    return at[key] or error("os.date does not know %" .. key)
  end))
end

return dates
