/** Reads the code blocks of the manual, so that tests use the very text that users copy. */
import { readdirSync, readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';

export const PAGES = [
  'README.md',
  'charts/sluice/README.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.md'))
    .map((path) => `docs/${path}`),
];

export interface Block {
  language: string;
  text: string;
  line: number;
  /** The nearest heading above it. */
  heading: string;
}

export function blocksOf(page: string): Block[] {
  const source = readFileSync(page, 'utf8');
  const blocks: Block[] = [];
  let heading = '';
  for (const match of source.matchAll(/^#+ ([^\n]*)|^( *)```(\w*)\n(.*?)^\2```/gms)) {
    const [, title, indent, language, body] = match;
    if (title !== undefined) heading = title;
    else {
      const line = source.slice(0, match.index).split('\n').length;
      blocks.push({ language, text: body.replace(new RegExp(`^${indent}`, 'gm'), ''), line, heading });
    }
  }
  return blocks;
}

/** Kubernetes manifests, in a YAML block or a shell's here-document. Helm values and the like have no `kind`. */
export function manifestsOf(page: string): Block[] {
  return blocksOf(page)
    .flatMap((block) =>
      block.language === 'yaml'
        ? [block]
        : [...block.text.matchAll(/<<'?(\w+)'?[^\n]*\n(.*?)^\1$/gms)].map(([, , text]) => ({ ...block, text })),
    )
    .filter(({ text }) => /^(apiVersion|kind):/m.test(text));
}

/** The manifests under one heading, as one text. */
export function manifestsUnder(page: string, heading: string): string {
  const blocks = manifestsOf(page).filter((block) => block.heading === heading);
  if (blocks.length === 0) throw new Error(`${page} has no manifest under "${heading}"`);
  return blocks.map(({ text }) => text).join('---\n');
}

/** Each resource of a text, with its own part of the text. */
export const resourcesIn = (text: string) =>
  parseAllDocuments(text)
    .map((document) => ({ value: document.toJS(), text: text.slice(...(document.contents?.range.slice(0, 2) ?? [])) }))
    .filter(({ value }) => value !== null);
