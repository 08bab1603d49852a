import { BadAiRequest } from '../request.ts';

/** A model's name as one segment of a path. It may be the client's, so it must not reach any other. */
export function modelSegment(model: string): string {
  if (!/^\w[\x21-\x7e]*$/.test(model))
    throw new BadAiRequest('a model must be named, in the request or in options.model');
  return encodeURIComponent(model);
}
