-- An APISIX plugin. It asks a directory which team a token belongs to, and tells the backend.
local core = require("apisix.core")
local plugin = require("apisix.plugin")
local directory = require("apisix.plugins.team-auth.directory")

local plugin_name = "team-auth"

local schema = {
    type = "object",
    properties = {
        directory = {type = "string", pattern = [[^https?://]]},
        header = {type = "string", default = "X-Token"},
        cache_seconds = {type = "integer", minimum = 1, default = 60},
        api_key = {type = "string"},
    },
    required = {"directory"},
    encrypt_fields = {"api_key"},
}

local metadata_schema = {
    type = "object",
    properties = {
        refusal = {type = "string", minLength = 1},
    },
}

local _M = {
    version = 0.1,
    priority = 2450,
    name = plugin_name,
    schema = schema,
    metadata_schema = metadata_schema,
}

function _M.check_schema(conf, schema_type)
    if schema_type == core.schema.TYPE_METADATA then
        return core.schema.check(metadata_schema, conf)
    end
    return core.schema.check(schema, conf)
end

function _M.rewrite(conf, ctx)
    local token = core.request.header(ctx, conf.header)
    local team, err
    if token then
        team, err = directory.team_of(conf, token)
    end
    if err then
        core.log.error("the directory failed: ", err)
        return 503, {message = "try again later"}
    end
    if not team then
        local metadata = plugin.plugin_metadata(plugin_name)
        return 401, {message = metadata and metadata.value.refusal or "unknown token"}
    end
    ctx.team = team
    core.request.set_header(ctx, "X-Team", team)
    core.request.set_header(ctx, conf.header, nil)
end

function _M.header_filter(conf, ctx)
    core.response.set_header("X-Served-Team", ctx.team)
end

function _M.log(conf, ctx)
    core.log.info("team ", ctx.team, " got ", ngx.status)
end

return _M
