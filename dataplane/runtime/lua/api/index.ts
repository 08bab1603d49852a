/** Everything that Lua can ask of the gateway. The modules in ../library give it OpenResty's and APISIX's names. */
import type { HostFunctions } from '../task.ts';
import { CONFIG_FUNCTIONS } from './config.ts';
import { CONTROL_FUNCTIONS } from './control.ts';
import { ENCODING_FUNCTIONS } from './encoding.ts';
import { HTTP_FUNCTIONS } from './http.ts';
import { REGEX_FUNCTIONS } from './regex.ts';
import { REQUEST_FUNCTIONS } from './request.ts';
import { RESPONSE_FUNCTIONS } from './response.ts';
import { SHARED_FUNCTIONS } from './shared.ts';
import { VARIABLE_FUNCTIONS } from './variables.ts';

export const HOST_FUNCTIONS: HostFunctions = {
  ...CONFIG_FUNCTIONS,
  ...CONTROL_FUNCTIONS,
  ...ENCODING_FUNCTIONS,
  ...HTTP_FUNCTIONS,
  ...REGEX_FUNCTIONS,
  ...REQUEST_FUNCTIONS,
  ...RESPONSE_FUNCTIONS,
  ...SHARED_FUNCTIONS,
  ...VARIABLE_FUNCTIONS,
};
