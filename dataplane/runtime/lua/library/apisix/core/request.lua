local host = ...
local req, var = ngx.req, ngx.var
local request = { get_method = req.get_method, get_http_version = req.http_version }

function request.headers() return req.get_headers() end
function request.header(_, name) return host.request_header(name) or host.request_header((name:gsub("_", "-"))) end

-- Older plugins leave ctx out.
local function writing(write)
  return function(ctx, name, value)
    if type(ctx) == "string" then name, value = ctx, name end
    write(name, value)
  end
end
request.set_header, request.add_header = writing(req.set_header), writing(req.add_header)

function request.get_ip() return var.realip_remote_addr end
function request.get_remote_client_ip() return var.remote_addr end
function request.get_remote_client_port() return tonumber(var.remote_port) end
function request.get_scheme() return var.scheme end
function request.get_host() return var.host end
function request.get_port() return tonumber(var.server_port) end
function request.get_path() return var.uri end
function request.get_uri_args() return (req.get_uri_args(0)) end
function request.set_uri_args(_, args) req.set_uri_args(args) end
function request.get_post_args() return (req.get_post_args(0)) end

function request.get_body(limit)
  if not (limit and host.body_length() > limit) then req.read_body() end
  local length = host.body_length()
  if limit and length > limit then
    return nil, "request size " .. length .. " is greater than the maximum size " .. limit .. " allowed"
  end
  return req.get_body_data()
end

function request.get_json_request_body_table()
  local body = request.get_body()
  if not body then return nil, { message = "could not get body: request body is empty" } end
  local value, problem = require("cjson.safe").decode(body)
  return value, problem and { message = "could not parse JSON request body: " .. problem }
end

return request
