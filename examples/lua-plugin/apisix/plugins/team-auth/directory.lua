local core = require("apisix.core")
local http = require("resty.http")

local teams = ngx.shared["team-auth"]

local _M = {}

function _M.team_of(conf, token)
    local key = conf.directory .. " " .. token
    local known = teams:get(key)
    if known then
        return known
    end

    local client = http.new()
    client:set_timeout(2000)
    local res, err = client:request_uri(conf.directory, {
        method = "POST",
        headers = {["Content-Type"] = "application/json", ["X-Api-Key"] = conf.api_key},
        body = core.json.encode({token = token}),
    })
    if not res then
        return nil, err
    end
    if res.status == 404 then
        return nil
    end

    local answer = res.status == 200 and core.json.decode(res.body)
    if not answer then
        return nil, "status " .. res.status
    end
    teams:set(key, answer.team, conf.cache_seconds)
    return answer.team
end

return _M
