-- lua-resty-jwt's interface for signed tokens.
local host = ...
local json = require("cjson.safe")
local jwt = {}

local function refusal(token, reason)
  token.verified, token.reason = false, reason
  return token
end

-- The family of an algorithm, and its digest.
local function parse(algorithm)
  local family, bits = tostring(algorithm):match("^([HRE])S(%d+)$")
  if bits == "256" or bits == "384" or bits == "512" then return family, "sha" .. bits end
end

local function decode(segment)
  local value = json.decode(host.base64_decode(segment, true) or "")
  return type(value) == "table" and value or nil
end

function jwt:set_alg_whitelist(algorithms) self.alg_whitelist = algorithms end

function jwt:sign(key, token)
  local family, digest = parse(token.header.alg)
  if not family then error({ reason = "unsupported alg: " .. tostring(token.header.alg) }) end
  local signed = host.base64_encode(json.encode(token.header), true) .. "." .. host.base64_encode(json.encode(token.payload), true)
  return signed .. "." .. host.base64_encode((family == "H" and host.hmac or host.sign)(digest, key, signed), true)
end

function jwt:load_jwt(text)
  local raw_header, raw_payload, signature = tostring(text):match("^([^.]+)%.([^.]+)%.([^.]*)$")
  local header, payload = raw_header and decode(raw_header), raw_payload and decode(raw_payload)
  if not (header and payload) then return refusal({ valid = false }, "invalid jwt string") end
  return {
    valid = true, verified = false, header = header, payload = payload,
    raw_header = raw_header, raw_payload = raw_payload, signature = signature,
  }
end

local function is_signed(key, token)
  local family, digest = parse(token.header.alg)
  local signed, signature = token.raw_header .. "." .. token.raw_payload, host.base64_decode(token.signature, true)
  if not (family and signature) then return false end
  -- A public key must never serve as an HMAC's secret, or anyone could sign with it.
  if family == "H" then
    return not key:find("-----BEGIN", 1, true) and host.same_secret(host.hmac(digest, key, signed), signature)
  end
  local ok, verified = pcall(host.verify, digest, key, signed, signature)
  return ok and verified
end

local function time_problem(payload, leeway)
  local exp, nbf, now = payload.exp, payload.nbf, ngx.now()
  if exp ~= nil and not (type(exp) == "number" and now < exp + leeway) then return "'exp' claim expired" end
  if nbf ~= nil and not (type(nbf) == "number" and now >= nbf - leeway) then return "'nbf' claim not valid yet" end
end

local function claims_problem(token, spec)
  local payload = token.payload
  for claim, rule in pairs(spec) do
    if claim == "valid_issuers" then
      if not require("apisix.core.table").array_find(rule, payload.iss) then return "'iss' claim is not valid" end
    elseif claim == "require_exp_claim" or claim == "require_nbf_claim" then
      if rule and payload[claim:sub(9, 11)] == nil then return "'" .. claim:sub(9, 11) .. "' claim is required." end
    elseif claim ~= "lifetime_grace_period" then
      local ok, result = pcall(rule, claim == "__jwt" and token or payload[claim], claim, json.encode(token))
      if not ok or result == false then return "Claim '" .. claim .. "' failed validation" end
    end
  end
end

function jwt:verify_jwt_obj(key, token, ...)
  if not token.valid then return token end
  if self.alg_whitelist and not self.alg_whitelist[token.header.alg] then
    return refusal(token, "whitelist unsupported alg: " .. tostring(token.header.alg))
  end
  if type(key) == "function" then key = key(token.header.kid) end
  if type(key) ~= "string" or not is_signed(key, token) then return refusal(token, "signature mismatch") end
  local problem = time_problem(token.payload, (... or {}).lifetime_grace_period or 0)
  for _, spec in ipairs({ ... }) do problem = problem or claims_problem(token, spec) end
  if problem then return refusal(token, problem) end
  token.verified, token.reason = true, "verified"
  return token
end

function jwt:verify(key, text, ...) return self:verify_jwt_obj(key, self:load_jwt(text), ...) end

return jwt
