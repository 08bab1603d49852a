-- OpenResty's ngx table. Its larger parts are loaded when they are first used.
local host, runtime = ...
local library, text = runtime.library, runtime.library("sluice.text")

local ngx = {
  OK = 0, ERROR = -1, AGAIN = -2, DONE = -4, DECLINED = -5,
  null = runtime.null,
  var = runtime.ngx_var,
  config = { subsystem = "http", debug = false, nginx_version = 1025003, ngx_lua_version = 10026 },
  worker = { pid = host.pid, id = function() return 0 end, exiting = function() return false end },
  escape_uri = text.escape, unescape_uri = text.unescape,
  encode_args = text.encode_args, decode_args = text.decode_args,
  now = host.now,
  sleep = runtime.waiting(host.sleep),
  crc32_short = host.crc32, crc32_long = host.crc32,
  parse_http_time = host.parse_date,
}

for level, name in ipairs({ "STDERR", "EMERG", "ALERT", "CRIT", "ERR", "WARN", "NOTICE", "INFO", "DEBUG" }) do
  ngx[name] = level - 1
end
for method in ("GET HEAD POST PUT DELETE OPTIONS PATCH TRACE"):gmatch("%S+") do
  ngx["HTTP_" .. method] = method
end
for name, status in pairs({
  OK = 200, CREATED = 201, ACCEPTED = 202, NO_CONTENT = 204, PARTIAL_CONTENT = 206, SPECIAL_RESPONSE = 300,
  MOVED_PERMANENTLY = 301, MOVED_TEMPORARILY = 302, SEE_OTHER = 303, NOT_MODIFIED = 304, TEMPORARY_REDIRECT = 307,
  PERMANENT_REDIRECT = 308, BAD_REQUEST = 400, UNAUTHORIZED = 401, PAYMENT_REQUIRED = 402, FORBIDDEN = 403,
  NOT_FOUND = 404, NOT_ALLOWED = 405, NOT_ACCEPTABLE = 406, REQUEST_TIMEOUT = 408, CONFLICT = 409, GONE = 410,
  UPGRADE_REQUIRED = 426, TOO_MANY_REQUESTS = 429, CLOSE = 444, ILLEGAL = 451, INTERNAL_SERVER_ERROR = 500,
  NOT_IMPLEMENTED = 501, METHOD_NOT_IMPLEMENTED = 501, BAD_GATEWAY = 502, SERVICE_UNAVAILABLE = 503,
  GATEWAY_TIMEOUT = 504, VERSION_NOT_SUPPORTED = 505, INSUFFICIENT_STORAGE = 507,
}) do
  ngx["HTTP_" .. name] = status
end

-- The text of a value, or of a list of values at any depth.
local function flatten(value)
  if value == ngx.null then return "null" end
  if type(value) ~= "table" or (getmetatable(value) or ngx).__tostring then return tostring(value) end
  local parts = {}
  for index = 1, value.n or #value do parts[index] = flatten(value[index]) end
  return table.concat(parts)
end
runtime.flatten = flatten

function ngx.log(level, ...)
  if host.logs(level) then host.log(level, runtime.position(coroutine.running()) or "", flatten(table.pack(...))) end
end
function print(...) ngx.log(ngx.NOTICE, ...) end

function ngx.print(...)
  host.write(flatten(table.pack(...)))
  return 1
end
function ngx.say(...) return ngx.print(table.pack(...), "\n") end
function ngx.send_headers() return ngx.print() end
ngx.eof = ngx.send_headers
function ngx.flush() return 1 end

function ngx.exit(status)
  local phase = host.phase()
  if phase == "body_filter" or phase == "log" then error("ngx.exit cannot be called in the " .. phase .. " phase") end
  if phase ~= "timer" and status ~= ngx.OK and status ~= ngx.DECLINED and not host.is_answered() then
    -- A status that was set on purpose outlasts the customary ngx.exit(ngx.HTTP_OK).
    if status ~= 200 or host.status() == 0 then host.set_status(status == ngx.ERROR and 500 or status) end
    if phase ~= "header_filter" then host.write("") end
  end
  runtime.exit()
end

function ngx.redirect(location, status)
  host.set_response_header("Location", location)
  ngx.exit(status or 302)
end

function ngx.get_phase()
  local phase = host.phase()
  return (phase == "rewrite" or phase == "before_proxy") and "access" or phase
end

function ngx.time() return math.floor(host.now()) end
function ngx.update_time() end
function ngx.today() return os.date("%F") end
function ngx.utctime() return os.date("%F %T") end
ngx.localtime = ngx.utctime
function ngx.http_time(time) return (select(2, host.date(time))) end
function ngx.cookie_time(time) return os.date("%a, %d-%b-%y %T GMT", time) end

function ngx.encode_base64(value, unpadded)
  local encoded = host.base64_encode(value or "")
  return unpadded and (encoded:gsub("=", "")) or encoded
end
function ngx.decode_base64(value) return host.base64_decode(value) end
function ngx.md5_bin(value) return host.digest("md5", value or "") end
function ngx.md5(value) return host.hex(ngx.md5_bin(value)) end
function ngx.sha1_bin(value) return host.digest("sha1", value or "") end
function ngx.hmac_sha1(key, value) return host.hmac("sha1", key, value) end

ngx.resp = { get_headers = function() return text.headers(host.response_headers()) end }
function ngx.resp.add_header(name, value) host.set_response_header(name, value, true) end
package.loaded["ngx.resp"] = ngx.resp

ngx.header = setmetatable({}, {
  __index = function(_, name) return ngx.resp.get_headers()[name] end,
  __newindex = function(_, name, value) host.set_response_header(name:gsub("_", "-"), value) end,
})

local function arg()
  if host.phase() ~= "body_filter" then error("ngx.arg exists only in the body_filter phase") end
  return runtime.arg
end
ngx.arg = setmetatable({}, {
  __index = function(_, index) return arg()[index] end,
  __newindex = function(_, index, value) arg()[index] = value or index == 1 and "" end,
})

local LAZY = { req = true, re = true, shared = true, timer = true }
local getters = { status = host.status, headers_sent = host.is_answered }
function getters.is_subrequest() return false end
function getters.ctx()
  local ctx = runtime.private("ngx")
  ctx.api_ctx = runtime.ctx()
  return ctx
end

return setmetatable(ngx, {
  __index = function(_, name)
    if getters[name] then return getters[name]() end
    if LAZY[name] then rawset(ngx, name, library("ngx." .. name)) end
    return rawget(ngx, name)
  end,
  __newindex = function(_, name, value)
    if name == "status" then
      if not host.is_answered() then host.set_status(value) end
    elseif name == "ctx" then
      local ctx = getters.ctx()
      for key, item in pairs(value) do ctx[key] = item end
    else
      rawset(ngx, name, value)
    end
  end,
})
