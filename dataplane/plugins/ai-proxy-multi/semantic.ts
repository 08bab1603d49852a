/** Chooses the instance whose examples are nearest in meaning to the user's last message. */
import type { AiRequest } from '../../plugin-kit/ai/index.ts';
import { checkUrl } from '../../plugin-kit/auth/index.ts';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import { ConfigError, type Exchange, isSecretReference, messageOf, type PluginContext } from '../../sdk/index.ts';
import type { Balancer } from './balancers.ts';
import { compileEmbedder, dotProduct } from './embeddings.ts';
import type { Member } from './member.ts';
import type { MultiConfig, SemanticConfig } from './schema.ts';

/** Embedding models take about 8,000 tokens, and in some scripts a character is one. */
const MAX_PROMPT_LENGTH = 8000;

export function checkSemantic({ semantic_opts: options, instances }: MultiConfig): void {
  if (options === undefined)
    throw new ConfigError('is required when balancer.algorithm is "semantic"', 'semantic_opts');
  const { fallback, embeddings } = options;
  const field = 'semantic_opts.embeddings.endpoint';
  if (!isSecretReference(embeddings.endpoint)) checkUrl(field, embeddings.endpoint);
  if (embeddings.endpoint === undefined && embeddings.provider === 'azure-openai') {
    throw new ConfigError('is required for azure-openai', field);
  }
  if (fallback !== undefined && !instances.some(({ name }) => name === fallback)) {
    throw new ConfigError('must be the name of an instance', 'semantic_opts.fallback');
  }
  const bare = instances.findIndex(({ name, examples }) => examples === undefined && name !== fallback);
  if (bare !== -1)
    throw new ConfigError('is required of all but semantic_opts.fallback', `instances[${bare}].examples`);
}

export function semanticBalancer(members: Member[], options: SemanticConfig, context: PluginContext): Balancer {
  const embed = compileEmbedder(options.embeddings, context);
  const warn = throttledWarning(context, 'a prompt could not be embedded, and goes to the fallback instance');
  const fallback = members.find(({ name }) => name === options.fallback) ?? members[0]!;
  const examples = members.flatMap((member) => (member.config.examples ?? []).map((text) => ({ member, text })));
  let references: Promise<Float32Array[]> | undefined;

  /** Each member's best similarity, the highest first. */
  async function score(exchange: Exchange, { protocol, body }: AiRequest): Promise<[Member, number][]> {
    const prompt = protocol.messages(body).findLast(({ role, content }) => role === 'user' && content !== '')?.content;
    if (prompt === undefined || examples.length === 0) return [];
    references ??= embed(examples.map(({ text }) => text)).catch((error: unknown) => {
      references = undefined;
      throw error;
    });
    const [vectors, [own]] = await Promise.all([
      references,
      embed([prompt.slice(0, MAX_PROMPT_LENGTH)], exchange.signal),
    ]);
    const best = new Map<Member, number>();
    for (const [index, { member }] of examples.entries()) {
      best.set(member, Math.max(best.get(member) ?? -1, dotProduct(own!, vectors[index]!)));
    }
    return [...best].sort(([, a], [, b]) => b - a);
  }

  return async (exchange, request) => {
    const scores = await score(exchange, request).catch((error: unknown) => {
      if (!exchange.signal.aborted) warn(messageOf(error));
      return [];
    });
    const suited = scores.filter(([{ config }, value]) => value >= (config.threshold ?? options.threshold));
    const order = [...suited.map(([member]) => member), fallback];
    // The model that the client names may be served only by instances that the prompt does not suit.
    const isElsewhere = !order.some((member) => member.serves(request.model));
    const stray = (candidates: Member[]): Member | undefined => (isElsewhere ? candidates[0] : undefined);
    return (candidates) => {
      const chosen = order.find((member) => candidates.includes(member)) ?? stray(candidates);
      if (options.debugging && chosen !== undefined) {
        exchange.setResponseHeader('X-AI-Semantic-Picked-Instance', chosen.name);
        exchange.setResponseHeader(
          'X-AI-Semantic-Scores',
          scores.map(([{ name }, value]) => `${name}:${value.toFixed(4)}`).join(),
        );
      }
      return chosen;
    };
  };
}
