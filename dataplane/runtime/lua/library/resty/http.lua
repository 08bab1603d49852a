-- lua-resty-http's interface over the gateway's own client, which keeps connections by itself.
local host, runtime = ...
local send, text = runtime.waiting(host.http), runtime.library("sluice.text")
local Client = {}
Client.__index = Client

function Client.new() return setmetatable({ timeout = 60000 }, Client) end
function Client:set_timeout(timeout) self.timeout = timeout end
function Client:set_timeouts(connect, write, read) self.timeout = math.max(connect or 0, write or 0, read or 60000) end
function Client:set_keepalive() return 1 end
function Client:close() return 1 end
function Client:get_reused_times() return 0 end

function Client:parse_uri(uri, query_in_path)
  local scheme, authority, path, query = uri:match("^(https?)://([^/?]+)([^?]*)%??(.*)$")
  if not scheme then return nil, "bad uri: " .. uri end
  local name, port = authority:match("^(.+):(%d+)$")
  if path == "" then path = "/" end
  if query_in_path ~= false and query ~= "" then path, query = path .. "?" .. query, nil end
  return { scheme, name or authority, tonumber(port) or (scheme == "https" and 443 or 80), path, query }
end

local function request(self, origin, path, query, params)
  if type(query) == "table" then query = text.encode_args(query) end
  if query and query ~= "" then path = path .. "?" .. query:gsub("^%?", "") end
  local body = params.body
  if type(body) == "function" then
    local pieces = {}
    for piece in body do pieces[#pieces + 1] = piece end
    body = pieces
  end
  local verifies = params.ssl_verify ~= false and self.verifies ~= false
  local response, problem =
    send(origin .. path, params.method or "GET", params.headers or {}, body and runtime.flatten(body), verifies, self.timeout)
  if not response then return nil, problem end
  local unread = response.body
  response.headers, response.has_body = text.headers(response.headers), unread ~= ""
  function response.read_body() return response.body end
  function response.body_reader()
    local piece = unread
    unread = nil
    return piece
  end
  return response
end

function Client:request_uri(uri, params)
  params = params or {}
  local parts, problem = self:parse_uri(uri, false)
  if not parts then return nil, problem end
  return request(self, uri:match("^https?://[^/?]+"), params.path or parts[4], params.query or parts[5], params)
end

-- The connection is made by the request, so that is where a failure to connect shows.
function Client:connect(options, port)
  if type(options) ~= "table" then options = { host = options, port = port } end
  self.scheme, self.verifies = options.scheme or "http", options.ssl_verify
  self.authority = options.host .. (options.port and ":" .. options.port or "")
  return 1
end

function Client:ssl_handshake(_, _, verifies)
  self.scheme, self.verifies = "https", verifies
  return true
end

function Client:request(params)
  if not self.authority then return nil, "closed" end
  return request(self, self.scheme .. "://" .. self.authority, params.path or "/", params.query, params)
end

return Client
