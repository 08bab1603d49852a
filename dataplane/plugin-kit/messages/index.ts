/** For plugins that change a request or a response: headers, URLs and bodies. */
export { decodableCodings, decoderOf, forgetBody, replacingBody } from './changed-body.ts';
export { FilteredBody } from './filtered-body.ts';
export {
  compileHeaderEdits,
  compileHeaderSetting,
  headerEditFields,
  headerEditsSchema,
  headerValues,
  type HeaderValues,
} from './header-edits.ts';
export { compileHeaderDeletion, headerPattern, refuseFramingHeader } from './header-patterns.ts';
export { hasMediaType } from './media-type.ts';
export { compilePathTemplate, matchedPathOf, PathSpelling, withOneLeadingSlash } from './path-spelling.ts';
export { compileRegexUri } from './regex-uri.ts';
export { completePathEncoding, decodePath, encodeArgument, encodePath, joinQueries, splitTarget } from './url-text.ts';
export { variesByOrigin, varyByOrigin } from './vary.ts';
