// The project's own rules for oxlint.
import { dirname, relative, resolve, sep } from 'node:path';
import { importProblem } from './layers.mjs';

const layers = {
  create(context) {
    const fromRoot = (path) => relative(context.cwd, path).replaceAll(sep, '/');
    const check = ({ source }) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const imported = resolve(dirname(context.filename), source.value);
      const message = importProblem(fromRoot(context.filename), fromRoot(imported));
      if (message !== undefined) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};

export default { meta: { name: 'sluice' }, rules: { layers } };
