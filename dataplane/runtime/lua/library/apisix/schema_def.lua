-- The pieces of schema that plugins build theirs from.
local methods = { "GET", "POST", "PUT", "DELETE", "PATCH", "HEAD", "OPTIONS", "CONNECT", "TRACE", "PURGE" }

return {
  host_def = { type = "string", pattern = [=[^\*?[\w.:\[\]-]*$]=], minLength = 1 },
  uri_def = { type = "string", pattern = "^[^/]+://[^/]" },
  ip_def = { { type = "string", pattern = [[^[\d.]+(/\d+)?$]] }, { type = "string", pattern = [[^[\da-fA-F.]*:[\da-fA-F:.]+(/\d+)?$]] } },
  method_schema = { type = "string", enum = methods },
  id_schema = { anyOf = { { type = "string", minLength = 1 }, { type = "integer", minimum = 1 } } },
}
