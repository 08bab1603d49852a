import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const pagesIn = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name));

const SECTIONS = ['docs', 'docs/guides', 'docs/reference', 'docs/operating', 'docs/internals'];

const proseOf = (page: string) => readFileSync(page, 'utf8').replace(/^ *```[^]*?^ *```/gm, '');

/** A page's relative links, each with the path that it leads to. */
function linksOf(page: string) {
  const text = proseOf(page).replace(/`[^`\n]*`/g, '');
  return [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, file, anchor]) => ({
    page,
    path: file === '' ? page : join(dirname(page), file),
    anchor,
  }));
}

/** The anchors that GitHub gives a page's headings. */
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every relative link leads to a file, and every anchor to a heading', () => {
  const links = ['.', ...SECTIONS, 'docs/reference/plugins', 'docs/reference/plugin-interface']
    .flatMap(pagesIn)
    .flatMap(linksOf);
  expect(links.filter(({ anchor }) => anchor !== undefined)).not.toEqual([]);
  expect(
    links.filter(({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))),
  ).toEqual([]);
});

test('the README, or the contents page that it links to, links to every page of the manual', () => {
  const linked = ['README.md', 'docs/README.md'].flatMap(linksOf).map(({ path }) => path);
  expect(SECTIONS.flatMap(pagesIn).filter((page) => !linked.includes(page))).toEqual([]);
});
