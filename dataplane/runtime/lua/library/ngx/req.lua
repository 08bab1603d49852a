local host, runtime = ...
local text, var = runtime.library("sluice.text"), runtime.ngx_var
local read_body = runtime.waiting(host.read_body)

local req = { start_time = host.started_at, set_method = host.set_method, set_body_data = host.set_body }

function req.get_headers() return text.headers(host.request_headers()) end
function req.set_header(name, value) host.set_request_header(name, value) end
function req.add_header(name, value) host.set_request_header(name, value, true) end
function req.clear_header(name) host.set_request_header(name) end
function req.get_method() return var.request_method end
function req.http_version() return tonumber(var.server_protocol:match("[%d.]+")) end
function req.is_internal() return false end

function req.set_uri(path, jump)
  if jump then error("ngx.req.set_uri cannot jump to another route") end
  host.set_path(path)
end

function req.get_uri_args(limit) return text.decode_args(var.args, limit) end
function req.set_uri_args(args) var.args = type(args) == "table" and text.encode_args(args) or args end

function req.read_body() read_body() end
function req.discard_body() host.set_body("") end
function req.get_body_data() return host.body() end
-- A body is never kept in a file.
function req.get_body_file() return nil end

function req.get_post_args(limit)
  read_body()
  return text.decode_args(host.body(), limit)
end

return req
