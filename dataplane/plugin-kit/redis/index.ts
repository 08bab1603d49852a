/** Shared connections to Redis, and Lua scripts that run on them. */
export { defineScript, type RedisConnection, useRedis } from './connection.ts';
