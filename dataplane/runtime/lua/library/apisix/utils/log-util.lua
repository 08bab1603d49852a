-- The entries that APISIX's loggers write.
local core = require("apisix.core")
local util = {}

function util.get_full_log(_, conf)
  local ctx = ngx.ctx.api_ctx
  local var = ctx.var
  local latency = (ngx.now() - ngx.req.start_time()) * 1000
  local upstream_latency = (tonumber((var.upstream_response_time or ""):match("[%d.]+$")) or 0) * 1000
  return {
    request = {
      url = var.scheme .. "://" .. var.host .. ":" .. var.server_port .. var.request_uri,
      uri = var.request_uri,
      method = var.request_method,
      headers = ngx.req.get_headers(),
      querystring = ngx.req.get_uri_args(),
      size = tonumber(var.request_length),
      body = conf and conf.include_req_body and ngx.req.get_body_data() or nil,
    },
    response = { status = ngx.status, headers = ngx.resp.get_headers(), size = tonumber(var.bytes_sent), body = ctx.resp_body },
    server = { hostname = var.hostname, version = core.version.VERSION },
    upstream = var.upstream_addr,
    service_id = var.service_id or "",
    route_id = var.route_id,
    consumer = ctx.consumer_name and { username = ctx.consumer_name },
    client_ip = var.remote_addr,
    start_time = ngx.req.start_time() * 1000,
    latency = latency,
    upstream_latency = upstream_latency,
    apisix_latency = math.max(latency - upstream_latency, 0),
  }
end

local function fill(format, var)
  if type(format) == "string" and format:sub(1, 1) == "$" then return var[format:sub(2)] end
  if type(format) ~= "table" then return format end
  local entry = {}
  for name, value in pairs(format) do entry[name] = fill(value, var) end
  return entry
end

function util.get_custom_format_log(ctx, format)
  local entry = fill(format, ctx.var)
  entry.route_id, entry.service_id = ctx.route_id, ctx.service_id
  return entry
end

function util.get_log_entry(plugin_name, conf, ctx)
  local metadata = require("apisix.plugin").plugin_metadata(plugin_name)
  local format = conf.log_format or metadata and metadata.value.log_format
  if format and next(format) then return util.get_custom_format_log(ctx, format), true end
  return util.get_full_log(ngx, conf), false
end

function util.collect_body(conf, ctx)
  if conf.include_resp_body then ctx.resp_body = core.response.hold_body_chunk(ctx, true) end
end

return util
